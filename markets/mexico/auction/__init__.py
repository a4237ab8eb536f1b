"""Auctions of financial transmission rights (Base 13.3)."""
