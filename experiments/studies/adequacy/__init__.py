"""`study adequacy`: congestion rent against payouts."""
