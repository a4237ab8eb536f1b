"""The labelled network, its DC factors and its readers."""
