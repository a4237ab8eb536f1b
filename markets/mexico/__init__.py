"""Financial transmission rights (DFT) of the Mexican wholesale market."""

from typing import TYPE_CHECKING

from simulator.lazy import lazy_exports

if TYPE_CHECKING:
    from markets.mexico.auction.process import clear_auction
    from markets.mexico.cenace.collect import collect_prices
    from markets.mexico.cenace.fetch import fetch_prices
    from markets.mexico.expansion.command import grant_expansion_rights
    from markets.mexico.legacy.results import allocate_rights
    from markets.mexico.registry.command import run_registry
    from markets.mexico.settlement.command import settle_rights

__all__ = [
    "allocate_rights",
    "clear_auction",
    "collect_prices",
    "fetch_prices",
    "grant_expansion_rights",
    "run_registry",
    "settle_rights",
]
__getattr__ = lazy_exports(
    __name__,
    {
        "allocate_rights": "legacy.results",
        "clear_auction": "auction.process",
        "collect_prices": "cenace.collect",
        "fetch_prices": "cenace.fetch",
        "grant_expansion_rights": "expansion.command",
        "run_registry": "registry.command",
        "settle_rights": "settlement.command",
    },
)
