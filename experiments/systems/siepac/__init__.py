"""An illustrative six-country system along the SIEPAC line. Its size is real; its details are made up."""
