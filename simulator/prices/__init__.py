"""The hour by node price panel."""
