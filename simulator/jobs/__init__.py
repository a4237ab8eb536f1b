"""What the engine runs on a whole case."""
