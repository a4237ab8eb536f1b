"""Illustrative systems."""
