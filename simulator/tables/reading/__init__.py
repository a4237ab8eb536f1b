"""Finds a table in a file of any kind: its sheet, its header and its rows."""
