"""Random tables from a numpy generator. The strategies draw their sizes, and take the numbers from here."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd

from simulator.clock.calendar import BLOCKS, season_of
from simulator.schemas.table import PARTY, Kind, Schema

DAY = dt.date(2027, 1, 4)


def meshed(rng: np.random.Generator, size: int | None = None) -> pd.DataFrame:
    """The branches of a random ring with chords, so that no single outage splits it."""
    size = size or int(rng.integers(4, 9))
    pairs = [(i, (i + 1) % size) for i in range(size)]
    pairs += [tuple(rng.choice(size, 2, replace=False)) for _ in range(rng.integers(1, size))]
    x_pu, limit_mw = rng.uniform(0.02, 0.2, len(pairs)), rng.uniform(30, 150, len(pairs))
    return pd.DataFrame(
        {
            "branch": [f"L{i:02}" for i in range(len(pairs))],
            "from_node": [f"N{a:02}" for a, _ in pairs],
            "to_node": [f"N{b:02}" for _, b in pairs],
            "x_pu": x_pu,
            "r_pu": x_pu / 8,
            "limit_mw": limit_mw,
            "emergency_limit_mw": 1.2 * limit_mw,
        }
    )


def node_names(branches: pd.DataFrame) -> list[str]:
    return sorted({*branches["from_node"], *branches["to_node"]})


def random_market(rng: np.random.Generator, hours: int = 3, lowest_price: float = 5) -> dict[str, pd.DataFrame]:
    """A network with three contingencies, and offers that may be too few for its demand."""
    branches = meshed(rng)
    offers = random_offers(rng, nodes := node_names(branches), int(rng.integers(4, 10)), lowest_price)
    contingencies = random_contingencies(rng, branches, 3)
    demand = random_demand(rng, nodes, hours)
    return {"branches": branches, "offers": offers, "demand": demand, "contingencies": contingencies}


def random_offers(rng: np.random.Generator, nodes: list[str], size: int, lowest_price: float = 5) -> pd.DataFrame:
    columns = {"node": rng.choice(nodes, size), "mw": rng.uniform(30, 200, size)}
    columns["price"] = rng.uniform(lowest_price, 90, size)
    return pd.DataFrame(columns).assign(unit=[f"G{i + 1}" for i in range(size)])


def backup_offers(rng: np.random.Generator, nodes: list[str]) -> pd.DataFrame:
    """With these each node can serve itself, dearly, so that no load goes unserved."""
    price = rng.uniform(100, 200, len(nodes))
    return pd.DataFrame({"node": nodes, "mw": 100.0, "price": price, "unit": [f"D{node}" for node in nodes]})


def random_demand(rng: np.random.Generator, nodes: list[str], hours: int) -> pd.DataFrame:
    """From the first hour of `DAY`."""
    days, elapsed = np.divmod(np.tile(np.arange(hours), len(nodes)), 24)
    when = {"date": (np.datetime64(DAY) + days).astype(str), "hour": elapsed + 1}
    return pd.DataFrame(when | {"node": np.repeat(nodes, hours), "mw": rng.uniform(1, 70, len(days))})


def random_contingencies(rng: np.random.Generator, branches: pd.DataFrame, size: int) -> pd.DataFrame:
    lost = rng.choice(branches["branch"], min(size, len(branches)), replace=False)
    return pd.DataFrame({"contingency": [f"C{name}" for name in lost], "branch": lost})


def random_paths(rng: np.random.Generator, nodes: list[str], size: int) -> pd.DataFrame:
    """Rows of `source`, `sink` and `mw`."""
    ends = [rng.choice(nodes, 2, replace=False) for _ in range(size)]
    return pd.DataFrame(ends, columns=["source", "sink"]).assign(mw=rng.uniform(5, 120, size))


def random_bids(rng: np.random.Generator, schema: Schema, paths: pd.DataFrame) -> pd.DataFrame:
    """A bid on each path, with the columns that any market's schema requires. Any other number is what it pays."""
    bids, size = paths.copy(), len(paths)
    for column in (column for column in schema.columns if column.name not in paths):
        if column.name == "season":
            bids["season"] = season_of(DAY)
        elif column.name == "block":
            bids["block"] = rng.choice(BLOCKS[:2], size)
        elif not column.required:
            continue
        elif column.kind is Kind.NUMBER:
            bids[column.name] = rng.uniform(1, 30, size)
        elif column.choices:
            bids[column.name] = rng.choice(list(column.choices), size)
        elif column.family == PARTY:
            bids[column.name] = [f"P{number}" for number in rng.integers(3, size=size)]
        elif column.kind is Kind.TEXT and not column.is_node:
            bids[column.name] = [f"B{number:02}" for number in range(size)]
        else:
            raise NotImplementedError(f"bids cannot be drawn with the column {column.name} of {schema.full_name}")
    return bids
