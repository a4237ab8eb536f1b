"""Column schemas, the one reader of user files and the one writer of results."""
