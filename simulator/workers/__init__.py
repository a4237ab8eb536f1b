"""Spreading work over processes, or over a cluster."""
