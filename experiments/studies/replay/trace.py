"""One bid's award and price against what it offers, with every other bid as it is."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from experiments.studies.replay.auctions import Clearing, Rules
from experiments.studies.replay.changes import amended, find_bid, read_bids, with_bids
from markets.mexico.schemas import AUCTIONS
from simulator.case import Case
from simulator.progress import track

STEPS = 7  # odd, so that no offer ties with the clearing price


def trace(case: Case, rules: Rules, cleared: Clearing, name: str, offers: Sequence[float] | None) -> pd.DataFrame:
    """A row for each offer. MW and price are means over the bid's periods; `cleared` is the case as it stands."""
    bids = read_bids(case, rules)
    bid = bids[find_bid(bids, name)].iloc[0]
    name = bid["bid"]
    if rules.name == "mexico" and not case.has(AUCTIONS):  # each season and block clears alone, Base 13.3.4(k)
        for column in (each for each in ("season", "block") if pd.notna(bid[each])):
            bids = bids[bids[column].fillna(bid[column]) == bid[column]]
    own, rows = float(bid[rules.offer]), []
    wanted = sorted({own, *(_usual(own, _to_pay(bid, rules, cleared)) if offers is None else offers)})
    for offer in track(wanted, "Tracing", len(wanted)):
        changed = amended(bids, rules, pd.DataFrame({rules.offer: [offer]}, [bid.name]))
        clearing = cleared if offer == own else rules.clear(with_bids(case, rules, changed))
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


def _to_pay(bid: pd.Series, rules: Rules, cleared: Clearing) -> float:
    """In the unit of its offer, roughly what the whole bid would cost at the prices of this clearing."""
    awards = cleared.awards
    if rules.name == "mexico":
        prices = awards["price"][awards["bid"] == bid["bid"]].to_numpy()
        return float(prices[np.abs(prices).argmax()])
    paid = awards[(awards["source"] == bid["source"]) & (awards["sink"] == bid["sink"])].groupby(["auction", "bid"])
    minimums = cleared.result.tables()["minimum_prices"]
    floor = minimums["minimum_usd"][minimums["bid"] == bid["bid"]]
    return float(max([0.0, *floor, *(bid["mw"] * paid["price"].sum())]))


def _usual(own: float, to_pay: float) -> list[float]:
    low, high = 2 * min(own, to_pay, 0), 2 * max(own, to_pay, 0)
    offers = np.linspace(low, high if high > low else 1, STEPS + 1).round(2)
    return offers[np.abs(offers - own) > 0.005].tolist()
