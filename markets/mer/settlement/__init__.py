"""Congestion rent, CVT and IVDT (section 3 and D9)."""
