"""Mexico's financial transmission rights: legacy allocation, auctions and daily settlement."""

from markets.mexico import __all__, __dir__, __getattr__  # noqa: F401
