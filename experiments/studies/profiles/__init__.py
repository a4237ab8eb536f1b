"""A position's MW by hour."""
