"""The national and regional predispatch, and the curtailment of firm contracts (2.4)."""
