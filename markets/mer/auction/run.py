"""`mer auction`."""

from __future__ import annotations

from dataclasses import replace

from markets.mer.auction.book import in_force
from markets.mer.auction.clearing import clear
from markets.mer.auction.inputs import AuctionInputs, read_auctions
from markets.mer.auction.result import AuctionResult, combine, stack
from markets.mer.module import AUCTION
from markets.mer.summary import negative_ivdt_warnings
from simulator.base.errors import format_names
from simulator.base.language import tr
from simulator.case import Case, reads_case
from simulator.plugins.table_help import lists_tables


@lists_tables(AUCTION)
@reads_case
def clear_auction(case: Case) -> AuctionResult:
    """Admit, clear and price the bids of the case's auction, or of each of its auctions in turn (CRIE-46-2015).

    Each month is cleared on its own, and a firm right gets no credit for counterflow. The result's `rights` and `ivdt`
    include those of the case. The term is in `mer.auction`, or in `auctions`.

    Two bids of 60 MW offer 20 and 10 USD per MW for a line of 100 MW. The second gets 40 MW, and sets the price:

    >>> import pandas as pd, porteo
    >>> line = pd.DataFrame([{"branch": "AB", "from_node": "A", "to_node": "B", "x_pu": 0.1, "limit_mw": 100}])
    >>> bids = pd.DataFrame({"bid": ["1", "2"], "agent": ["Ana", "Luis"], "mw": 60, "amount_usd": [1200, 600]})
    >>> case = porteo.Case(branches=line, bids=bids.assign(source="A", sink="B"))
    >>> awards = porteo.mer.clear_auction(case.replace(settings={"mer.auction.start": "2027-01"})).awards
    >>> awards[["awarded_mw", "payment_usd"]].round(2).to_numpy().tolist()
    [[60.0, 600.0], [40.0, 400.0]]
    """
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
                months=format_names(lacking, 3),
            )
        ]
    return []
