"""One sparse LP description, lazy limits and the solver back ends."""
