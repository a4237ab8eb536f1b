"""Studies built on the markets: each is a function of a `Case` and a `porteo study` command."""
