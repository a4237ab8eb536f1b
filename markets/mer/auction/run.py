"""`mer auction`."""

from __future__ import annotations

from dataclasses import replace

from markets.mer.auction.clearing import clear
from markets.mer.auction.inputs import read_auctions
from markets.mer.auction.result import AuctionResult, combine, stack
from simulator.case import Case


def clear_auction(case: Case) -> AuctionResult:
    """Clear the case's auction, or each of its auctions in turn. `rights` and `ivdt` carry on from the case's own."""
    inputs = read_auctions(case)
    results: list[AuctionResult] = []
    for auction in inputs.auctions:
        results.append(clear(inputs, auction, results[-1].rights if results else inputs.rights))
    result = combine(results)
    return replace(result, ivdt=stack([inputs.ivdt, result.ivdt]))
