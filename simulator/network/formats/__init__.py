"""Readers of network files, and the bridge to pandapower for AC flows."""
