"""Cases on the illustrative Mexican system for trying the studies that compare, stress and replay markets."""

from __future__ import annotations

import datetime as dt

import pandas as pd

from experiments.systems.mexico import system_tables
from experiments.systems.mexico.case import YEAR, auction_bids
from experiments.systems.wheeling import SETTINGS, cost_tables
from simulator.case import Case

RIGHT_PRICES = {"study.compare.dft_price": 28, "study.compare.firm_price": 75}
FIRST_SEASON = {"mexico.auction.start": dt.date(YEAR, 1, 1), "mexico.auction.term": "season"}


def compare_case() -> Case:
    """Losses are priced, since they are what a firm right covers and a DFT does not."""
    system = _until(dt.date(YEAR, 2, 28))
    positions = [("Istmo to Centro", "IXTEPEC", "CENTRAL", 100)]
    earlier = [("SONORA", "injection", "HERMOSILLO", 60), ("SONORA", "load", "GUADALAJARA", 60)]
    return Case(
        settings=SETTINGS | {"dispatch.losses": True, "tariff.production_model": False} | RIGHT_PRICES,
        **system,
        **cost_tables(system["nodes"], system["branches"], YEAR),
        positions=pd.DataFrame(positions, columns=["position", "source", "sink", "mw"]),
        services=pd.DataFrame(earlier, columns=["service", "role", "node", "mw"]),
        billing=pd.DataFrame({"service": "SONORA", "month": [f"{YEAR}-01", f"{YEAR}-02"], "energy_mwh": 11_000}),
    )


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
