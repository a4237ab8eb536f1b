"""Financial transmission rights (DFT) of the Mexican wholesale market."""
