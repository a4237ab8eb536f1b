"""Invoices, instalments, guarantees and defaults (3.3 and 3.5 to 3.9)."""
