"""`mer auction`."""

from __future__ import annotations

from dataclasses import replace

from markets.mer.auction.book import in_force
from markets.mer.auction.clearing import clear
from markets.mer.auction.inputs import AuctionInputs, read_auctions
from markets.mer.auction.result import AuctionResult, combine, stack
from markets.mer.summary import negative_ivdt_warnings
from simulator.case import Case, reads_case
from simulator.errors import some
from simulator.language import tr


@reads_case
def clear_auction(case: Case) -> AuctionResult:
    """Clear the case's auction, or each of its auctions in turn. `rights` and `ivdt` carry on from the case's own."""
    inputs = read_auctions(case)
    results: list[AuctionResult] = []
    for auction in inputs.auctions:
        results.append(clear(inputs, auction, results[-1].rights if results else inputs.rights))
    result = combine(results)
    summary = (*result.summary, *_earlier_income(inputs))
    ivdt = stack([inputs.ivdt, result.ivdt])
    return replace(result, ivdt=ivdt, summary=summary, warnings=(*result.warnings, *negative_ivdt_warnings(ivdt)))


def _earlier_income(inputs: AuctionInputs) -> list[str]:
    """Settlement would share too little if it took this `ivdt` for the month's whole income."""
    months = sorted({month for auction in inputs.auctions for month in auction.month_names} - {*inputs.ivdt["month"]})
    if lacking := [month for month in months if len(in_force(inputs.rights, month))]:
        return [
            tr(
                "The ivdt table lacks what the rights held paid for {months}. Give --ivdt to carry it on.",
                months=some(lacking, 3),
            )
        ]
    return []
