"""`study replay`: an auction cleared again."""
