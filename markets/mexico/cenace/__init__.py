"""The price files, catalogue and web service of CENACE, the system operator."""
