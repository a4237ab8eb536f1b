"""The report of the Mexican market."""
