"""Firm rights of the Central American regional market (MER)."""
