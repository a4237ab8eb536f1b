"""Firm rights of the Central American regional market (MER)."""

from typing import TYPE_CHECKING

from simulator.lazy import lazy_exports

if TYPE_CHECKING:
    from markets.mer.auction.run import clear_auction

__all__ = [
    "clear_auction",
]
__getattr__ = lazy_exports(
    __name__,
    {
        "clear_auction": "auction.run",
    },
)
