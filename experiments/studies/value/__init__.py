"""Each right's result to date, and what pays it."""
