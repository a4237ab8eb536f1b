"""Firm rights in Central America's regional market: the auction, curtailment and settlement."""

from markets.mer import __all__, __dir__, __getattr__  # noqa: F401
