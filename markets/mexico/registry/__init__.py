"""The registry of legacy rights: who holds them as events unfold (Base 13.2.2, 13.2.6; Manual 2.5.1(f), 4, 6)."""
