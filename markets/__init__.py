"""The markets: each one a module of the simulator."""
