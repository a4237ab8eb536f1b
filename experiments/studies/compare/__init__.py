"""`study compare`: one transaction under each regime."""
