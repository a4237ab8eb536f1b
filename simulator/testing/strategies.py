"""Hypothesis strategies. A failing example shrinks in its sizes; its numbers come from a seed, so ties are rare."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from simulator.case import Case
from simulator.clock.calendar import month_span
from simulator.plugins.module import Command, installed_modules
from simulator.schemas.table import Schema
from simulator.testing import samples

try:
    from hypothesis import strategies as st
except ImportError as error:
    raise ImportError('these strategies need Hypothesis: pip install "porteo[testing]"') from error  # not a message

MIN_NODES = 3
seeds = st.integers(0, 2**32 - 1)  # for `numpy.random.default_rng`


def networks(*, min_nodes: int = MIN_NODES, max_nodes: int = 8) -> st.SearchStrategy[pd.DataFrame]:
    """`branches` tables: a ring with chords, which no single outage splits. All have ratings and `r_pu`."""
    if not MIN_NODES <= min_nodes <= max_nodes:
        raise ValueError(f"give {MIN_NODES} <= min_nodes <= max_nodes")  # not a message
    return st.builds(samples.meshed, seeds.map(np.random.default_rng), st.integers(min_nodes, max_nodes))


def markets(
    *,
    branches: st.SearchStrategy[pd.DataFrame] | None = None,
    hours: int = 24,
    max_bids: int = 12,
    max_contingencies: int = 0,
    auctions: Sequence[str] | None = None,
) -> st.SearchStrategy[Case]:
    """Cases that can be dispatched and auctioned. All their load can be served, and most are congested.

    Each has a network from `branches` (by default `networks()`), offers, and `hours` of demand from 2027-01-04.
    `auctions` names the modules that get bids for January 2027: by default, all that have a command `auction`.
    Every module gets the same paths and MW. The tables are in `case.given_tables`, and bids as in `mer_bids`.
    """
    if hours < 1 or max_bids < 1 or max_contingencies < 0:
        raise ValueError("hours and max_bids must be 1 or more, and max_contingencies 0 or more")  # not a message
    known = _auctions()
    if unknown := sorted({*(auctions or ())} - {*known}):
        raise ValueError(f"{unknown} have no auction with a table of bids. Choose from {[*known]}")  # not a message
    chosen = {name: auction for name, auction in known.items() if auctions is None or name in auctions}

    def build(network: pd.DataFrame, units: int, bids: int, contingencies: int, seed: int) -> Case:
        rng, nodes = np.random.default_rng(seed), samples.node_names(network)
        offers = [samples.random_offers(rng, nodes, units), samples.backup_offers(rng, nodes)]
        tables: dict[str, Any] = {"branches": network, "offers": pd.concat(offers, ignore_index=True)}
        tables["nodes"] = pd.DataFrame({"node": nodes, "area": [f"A{2 * i // len(nodes)}" for i in range(len(nodes))]})
        tables["demand"] = samples.random_demand(rng, nodes, hours)
        if contingencies:
            tables["contingencies"] = samples.random_contingencies(rng, network, contingencies)
        paths = samples.random_paths(rng, nodes, bids)
        settings: dict[str, str] = {}
        term = dict(zip(("start", "end"), month_span(f"{samples.DAY:%Y-%m}"), strict=True))
        for name, (command, schema) in chosen.items():
            tables[f"{name}_{schema.name}"] = samples.random_bids(rng, schema, paths)
            settings |= {command.flags[flag]: str(day) for flag, day in term.items() if flag in command.flags}
        return _DrawnCase(settings=settings, **tables)

    sizes = st.integers(1, 9), st.integers(1, max_bids), st.integers(0, max_contingencies)
    return st.builds(build, networks() if branches is None else branches, *sizes, seeds)


def rights(case: Case, *, max_rights: int = 8) -> st.SearchStrategy[pd.DataFrame]:
    """Tables of `right`, `source`, `sink` and `mw` between the nodes of a case. They may not fit its network."""
    nodes = case.network.nodes.index.tolist()

    def build(size: int, seed: int) -> pd.DataFrame:
        paths = samples.random_paths(np.random.default_rng(seed), nodes, size)
        return paths.assign(right=[f"R{number + 1}" for number in range(size)])

    return st.builds(build, st.integers(1, max_rights), seeds)


class _DrawnCase(Case):
    """Shows its tables when Hypothesis reports it."""

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def __repr__(self) -> str:
        tables = (f"{name}:\n{table}" for name, table in self.given_tables.items())
        return "\n".join([f"Case(settings={self.given_settings})", *tables])


def _auctions() -> dict[str, tuple[Command, Schema]]:
    """By module: its command `auction`, and the table of bids that it reads."""
    return {
        name: (command, schema)
        for name, module in installed_modules().items()
        for command in module.commands
        for schema in command.tables
        if (command.name, schema.name) == ("auction", "bids")
    }
