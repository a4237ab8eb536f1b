"""The porteo command."""
