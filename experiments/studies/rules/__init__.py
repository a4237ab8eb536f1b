"""Each market as the studies see it: what its rights earn, and how they are auctioned."""
