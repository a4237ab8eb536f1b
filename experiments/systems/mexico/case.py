"""A year of Mexican rights on the illustrative system: legacy contracts, their holders' notices, and an auction."""

from __future__ import annotations

import datetime as dt
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from experiments.systems.mexico.system import system_tables
from simulator import Case, run_dispatch
from simulator.clock.calendar import BLOCKS, SEASONS

YEAR = 2027
# contract: holder, kind, last month, mean MW of its plants, mean MW of its load centres
CONTRACTS = {
    "SSB Central": (
        "Suministro Central",
        "ssb",
        "",
        {"POZA RICA": 900, "VERACRUZ": 700, "GRIJALVA": 900, "TAMAZUNCHALE": 600},
        {"CENTRAL": 2700, "LAZARO CARDENAS": 200},
    ),
    "SSB Peninsular": (
        "Suministro Peninsular",
        "ssb",
        "",
        {"GRIJALVA": 500, "MERIDA": 500},
        {"MERIDA": 450, "CANCUN": 350, "CHETUMAL": 80, "CAMPECHE": 150},
    ),
    "SSB Noroeste": (
        "Suministro Noroeste",
        "ssb",
        "",
        {"MAZATLAN": 250, "TEPIC": 150},
        {"HERMOSILLO": 300, "OBREGON": 120},
    ),
    "CIL Istmo": ("Industria Calificada", "cil", "", {"IXTEPEC": 450}, {"PUEBLA": 200, "QUERETARO": 220}),
    "CIL Huasteca": ("Autoabasto Huasteca", "cil", "", {"HUASTECA": 300}, {"SAN LUIS POTOSI": 150, "SALAMANCA": 140}),
    "CIL Norte": ("Autoabasto Norte", "cil", f"{YEAR}-06", {"CHIHUAHUA": 150}, {"MONTERREY": 160}),
}
USE_BY_BLOCK = (0.82, 0.85, 1.0, 1.08, 1.1, 1.15)
USE_BY_SEASON = (0.9, 1.08, 1.1, 0.92)
# participant, source, sink, MW
HEDGES = (
    ("Solar Noroeste", "HERMOSILLO", "GUADALAJARA", 400),
    ("Eolica Istmo", "IXTEPEC", "CENTRAL", 800),
    ("Gas Noreste", "MONTERREY", "HUB OCCIDENTE", 900),
    ("Gas Norte", "JUAREZ", "AGUASCALIENTES", 400),
    ("Hoteles Caribe", "GRIJALVA", "CANCUN", 300),
    ("Industria Calificada", "HUB NORESTE", "QUERETARO", 400),
    # Traders bid for more than the corridors hold, which is what gives capacity its price.
    ("Comercializadora Norte", "REYNOSA", "CENTRAL", 3000),
    ("Comercializadora Norte", "LAGUNA", "AGUASCALIENTES", 1800),
    ("Comercializadora Norte", "OBREGON", "MAZATLAN", 900),
    ("Comercializadora Sur", "IXTEPEC", "TEMASCAL", 1800),
    ("Comercializadora Sur", "POZA RICA", "CENTRAL", 3000),
    ("Comercializadora Sur", "TABASCO", "MERIDA", 600),
    ("Comercializadora Sur", "MERIDA", "CANCUN", 600),
    ("Comercializadora Sur", "CANCUN", "CAMPECHE", 60),  # counterflow, bid at a negative price
)
STEPS = (1.05, 0.9, 0.75)  # each hedge is bid in three parts, at these shares of its expected value


def example_case() -> Case:
    settings = {
        "dispatch.hourly_tables": False,
        "mexico.system": "SIN",
        "mexico.legacy.first_year": YEAR,
        "mexico.legacy.last_year": YEAR,
        "mexico.auction.start": dt.date(YEAR, 1, 1),
        "mexico.auction.term": "year",
        "mexico.auction.fee_per_bid": 10,
    }
    events = [(f"{YEAR - 1}-10-26", "reject", "SSB Noroeste"), (f"{YEAR}-03-10", "convert", "CIL Istmo")]
    contracts = [(name, *terms[:3]) for name, terms in CONTRACTS.items()]
    return Case(
        settings=settings,
        **system_tables(YEAR),
        mexico_contracts=pd.DataFrame(contracts, columns=["contract", "holder", "kind", "end"]),
        mexico_averages=_averages(),
        mexico_events=pd.DataFrame(events, columns=["date", "event", "contract"]),
        mexico_bids=auction_bids(),
    )


def _averages() -> pd.DataFrame:
    rows = [
        (
            name,
            side,
            f"{name} {side} {node}",
            node,
            season,
            block,
            mw * USE_BY_SEASON[season - 1] * USE_BY_BLOCK[block - 1],
        )
        for name, (*_, plants, loads) in CONTRACTS.items()
        for side, units in (("generation", plants), ("load", loads))
        for (node, mw), season, block in product(units.items(), SEASONS, BLOCKS)
    ]
    return pd.DataFrame(rows, columns=["contract", "side", "unit", "node", "season", "block", "mw"]).round({"mw": 1})


def auction_bids(losses: bool = False) -> pd.DataFrame:
    """Each bidder expects what its path was worth in the year before, give or take."""
    expected, rng = last_year(losses)["congestion"], np.random.default_rng(YEAR)
    rows: list[tuple[object, ...]] = []
    for (participant, source, sink, mw), (season, block) in product(HEDGES, expected.index):
        value = (expected.loc[(season, block), sink] - expected.loc[(season, block), source]) * rng.normal(1, 0.1)
        for step in STEPS if abs(value) > 1 else ():
            price = value * step if value > 0 else value / step
            rows.append(
                (
                    f"B{len(rows) + 1:04}",
                    participant,
                    source,
                    sink,
                    round(mw / len(STEPS)),
                    round(price, 2),
                    season,
                    block,
                )
            )
    return pd.DataFrame(rows, columns=["bid", "participant", "source", "sink", "mw", "price", "season", "block"])


@cache
def last_year(losses: bool) -> pd.DataFrame:
    """Mean price and congestion by season and block at each node and hub, over four weeks in each season's middle."""
    tables, means = system_tables(YEAR - 1), []
    weights = tables["hubs"].pivot(index="node", columns="hub", values="weight").fillna(0)
    for season in SEASONS:
        first = pd.Timestamp(YEAR - 1, 3 * season - 1, 1)
        last, dates = first + pd.Timedelta(days=27), {name: tables[name]["date"] for name in ("offers", "demand")}
        weeks = {name: tables[name][date.isna() | date.between(first, last)] for name, date in dates.items()}
        panel = run_dispatch(Case(settings={"dispatch.losses": losses}, **(tables | weeks))).panel
        by_node = {name: pd.DataFrame(panel.component(name), columns=panel.nodes) for name in ("price", "congestion")}
        hourly = pd.concat({name: each.join(each[weights.index] @ weights) for name, each in by_node.items()}, axis=1)
        means.append(hourly.groupby([panel.hours["season"].to_numpy(), panel.hours["block"].to_numpy()]).mean())
    return pd.concat(means)
