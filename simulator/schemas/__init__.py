"""What tables hold. Nothing here imports a numeric library, so that `porteo --help` is quick."""
