"""The auction of transmission rights: capacity, admission, clearing and prices."""
