"""Firm rights of the Central American regional market (MER)."""

from typing import TYPE_CHECKING

from simulator.lazy import lazy_exports

if TYPE_CHECKING:
    from markets.mer.auction.run import clear_auction
    from markets.mer.predispatch.curtailment import curtail_contracts
    from markets.mer.settlement.settle import settle_rights

__all__ = [
    "clear_auction",
    "curtail_contracts",
    "settle_rights",
]
__getattr__ = lazy_exports(
    __name__,
    {
        "clear_auction": "auction.run",
        "curtail_contracts": "predispatch.curtailment",
        "settle_rights": "settlement.settle",
    },
)
