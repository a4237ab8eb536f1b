"""Rights for those who fund the expansion of the network (Base 13.4)."""
