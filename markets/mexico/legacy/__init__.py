"""Legacy rights (DFT Legados): Base 13.2 and the Manual de Asignación de DFT Legados."""
