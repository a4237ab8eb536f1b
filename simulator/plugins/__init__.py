"""How a market plugs in, and the commands of the engine itself."""
