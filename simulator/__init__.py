"""The engine under every market: networks, prices, the clock and the ledger."""
