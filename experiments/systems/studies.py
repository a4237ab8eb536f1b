"""Cases on the illustrative Mexican system for trying the studies that compare, stress and replay markets."""

from __future__ import annotations

import datetime as dt

import pandas as pd

from experiments.systems.mexico import system_tables
from experiments.systems.mexico.case import HEDGES, STEPS, YEAR, auction_bids, last_year
from experiments.systems.wheeling import SETTINGS, cost_tables
from simulator.case import Case

MXN_PER_USD, HOURS_A_YEAR = 18, 8760
BOTH_AUCTIONS = {
    "mexico.auction.start": dt.date(YEAR, 1, 1),
    "mexico.auction.term": "year",
    "mer.auction.start": f"{YEAR}-01",
    "mer.auction.months": 12,
    "study.market": "mexico",
    "mer.rules": "annex",  # so that both auctions hold after the same outages
    "study.compare.mxn_per_usd": MXN_PER_USD,
}
FIRST_SEASON = {"mexico.auction.start": dt.date(YEAR, 1, 1), "mexico.auction.term": "season"}


def compare_case() -> Case:
    """A year in which the same bidders meet in both auctions. Losses are priced: only a firm right covers them."""
    system = system_tables(YEAR)
    positions = [("Istmo to Centro", "IXTEPEC", "CENTRAL", 100)]
    earlier = [("SONORA", "injection", "HERMOSILLO", 60), ("SONORA", "load", "GUADALAJARA", 60)]
    months = [f"{YEAR}-{month:02}" for month in range(1, 13)]
    return Case(
        settings=SETTINGS | {"dispatch.losses": True, "tariff.production_model": False} | BOTH_AUCTIONS,
        **system,
        **cost_tables(system["nodes"], system["branches"], YEAR),
        positions=pd.DataFrame(positions, columns=["position", "source", "sink", "mw"]),
        services=pd.DataFrame(earlier, columns=["service", "role", "node", "mw"]),
        billing=pd.DataFrame({"service": "SONORA", "month": months, "energy_mwh": 11_000}),
        mexico_bids=auction_bids(losses=True),
        mer_bids=_firm_bids(),
    )


def _firm_bids() -> pd.DataFrame:
    """The Mexican bidders' paths for the whole year, at what their whole price difference was in the year before."""
    expected = last_year(True)["price"].mean()
    rows = [
        (agent, source, sink, round(mw / len(STEPS)), step * (expected[sink] - expected[source]) / MXN_PER_USD)
        for agent, source, sink, mw in HEDGES
        for step in STEPS
        if expected[sink] > expected[source]
    ]
    bids = pd.DataFrame(rows, columns=["agent", "source", "sink", "mw", "amount_usd"])
    bids.insert(0, "bid", [f"F{number + 1:02}" for number in range(len(bids))])
    return bids.assign(amount_usd=(bids["amount_usd"] * bids["mw"] * HOURS_A_YEAR).round())


def adequacy_case() -> Case:
    """The first season's auction, and January's market."""
    settings = FIRST_SEASON | {"study.adequacy.deratings": (0.15, 0.3)}
    return Case(settings=settings, **_until(dt.date(YEAR, 1, 31)), mexico_bids=_first_season_bids())


def replay_case() -> Case:
    """The first season's auction, with the corridor from the north widened and one bid over it traced."""
    network = {name: table for name, table in system_tables(YEAR).items() if name not in ("offers", "demand")}
    bids = _first_season_bids()
    over_it = bids[(bids["source"] == "MONTERREY") & (bids["block"] == 4)]
    return Case(
        settings=FIRST_SEASON | {"study.replay.bid": over_it["bid"].iloc[1]},
        **network,
        mexico_bids=bids,
        changed_limits=pd.DataFrame({"element": ["NORTE-SUR"], "factor": [1.15]}),
    )


def _until(last: dt.date) -> dict[str, pd.DataFrame]:
    tables = system_tables(YEAR)
    return tables | {name: tables[name][~(tables[name]["date"] > pd.Timestamp(last))] for name in ("offers", "demand")}


def _first_season_bids() -> pd.DataFrame:
    bids = auction_bids()
    return bids[bids["season"] == 1]
