"""One bid's award and price against what it offers, with every other bid as it is."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from experiments.studies.replay.changes import find_bid, read_bids
from experiments.studies.rules.auction import Auction, Clearing
from simulator.base.progress import track
from simulator.case import Case

STEPS = 7  # odd, so that no offer ties with the clearing price


def trace(case: Case, auction: Auction, cleared: Clearing, name: str, offers: Sequence[float] | None) -> pd.DataFrame:
    """A row for each offer. MW and price are means over the bid's periods; `cleared` is the case as it stands."""
    bids = read_bids(case, auction)
    bid = bids[find_bid(bids, name)].iloc[0]
    name = bid["bid"]
    bids = auction.rivals(case, bids, bid)
    own, rows = float(bid[auction.offer]), []
    wanted = sorted({own, *(_usual(own, auction.cost_of(bid, cleared)) if offers is None else offers)})
    for offer in track(wanted, "Tracing", len(wanted)):
        changed = auction.amended(bids, pd.DataFrame({auction.offer: [offer]}, [bid.name]))
        clearing = cleared if offer == own else auction.clear(auction.with_bids(case, changed))
        terms = {"bid": name, "source": bid["source"], "sink": bid["sink"], "mw": bid["mw"]}
        rows.append(terms | {"offer": offer, "as_bid": offer == own} | _outcome(clearing, name))
    return pd.DataFrame(rows)


def _outcome(clearing: Clearing, name: str) -> dict[str, object]:
    awards = clearing.awards[clearing.awards["bid"] == name]
    priced = awards[awards["price"].notna()]
    clause = next((clause for (_, bid), clause in clearing.rejections.items() if bid == name), None)
    return {
        "status": f"rejected ({clause})" if clause else "admitted",
        "awarded_mw": abs(np.average(awards["awarded_mw"], weights=awards["hours"])) if len(awards) else 0.0,
        "price": np.average(priced["price"], weights=priced["hours"]) if len(priced) else np.nan,
        "payment": float(awards["payment"].sum()),
    }


def _usual(own: float, to_pay: float) -> list[float]:
    low, high = 2 * min(own, to_pay, 0), 2 * max(own, to_pay, 0)
    offers = np.linspace(low, high if high > low else 1, STEPS + 1).round(2)
    return offers[np.abs(offers - own) > 0.005].tolist()
