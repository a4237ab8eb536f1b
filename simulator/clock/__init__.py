"""Market days and hours, business days and the SimPy clock."""
