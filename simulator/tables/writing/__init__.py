"""Writes result tables and their folder."""
