"""The rights under test, and how much of the network's capacity they take."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from experiments.studies.portfolio import rights_schema
from experiments.studies.rules.awarded import with_awarded_rights
from experiments.studies.rules.rule import Rule
from markets.mexico.kinds import REVENUE_RIGHT, with_usual_kinds
from markets.mexico.opening import can_allocate
from simulator.base.arrays import Floats, Ints
from simulator.base.errors import Findings, InputError, file_of
from simulator.base.language import tr
from simulator.case import Case
from simulator.clock.calendar import BLOCKS, SEASONS, season_span
from simulator.dispatch.inputs import Market
from simulator.jobs.feasibility import rights_held
from simulator.network.grid import TOLERANCE_MW, Grid
from simulator.network.holdings import holdings, in_period
from simulator.network.locations import Locations, loss_nodes

FAR_BEYOND = 1e6  # a factor on flows, to find the limits that they load at all


@dataclass(frozen=True, eq=False)
class Book:
    rule: Rule  # whose settlement pays them
    rights: pd.DataFrame
    locations: Locations
    injections: Floats  # states by nodes
    supplied: Floats  # the part of those that is losses
    state: Ints  # by hour of the market


def read_book(case: Case, rule: Rule, market: Market) -> Book:
    """The `rights` table, or without one the rights that the case's auctions award."""
    case, _ = with_awarded_rights(case, rule)
    if not case.has(rights_schema(case, rule)) and not (rule.allocates and can_allocate(case)):
        raise InputError(tr("there are no rights to fund. Give --rights FILE, or --bids FILE to auction them first."))
    schema, locations = rights_schema(case, rule), Locations.of(case, market.network.nodes.index)
    if rule.allocates:
        rights, locations, _ = rights_held(case, schema, locations)
    else:
        rights = with_usual_kinds(case.table(schema, locations.known | {"loss_node": locations.known["source"]}))
    first, last = market.hours["date"].iloc[[0, -1]]
    paid = (rights["kind"] != REVENUE_RIGHT) & (rights["start"] <= last) & (rights["end"] >= first)
    rights = rights[paid].sort_values(["right", "start"])
    if not rule.payout.supplies_losses:
        rights = rights.assign(loss_mw=0.0)
    book = Book(rule, rights, locations, *_injections(rights, locations, market.hours))
    if not book.injections.any():
        message = tr(
            "no right is in force in the hours of the demand, {first:%Y-%m-%d} to {last:%Y-%m-%d}. Change the period "
            "or the rights.",
            first=first,
            last=last,
        )
        raise InputError(message, file_of(rights))
    return book


def capacity_sold(book: Book, market: Market) -> tuple[float, pd.Series]:
    """The largest share of any limit that the rights take, in any period and state of the network as planned; and
    that share for each branch in the base state. Phase shifts and loop flows do not count."""
    network, (first, last) = market.network, market.hours["date"].iloc[[0, -1]].dt.date
    network = network.injected_at(book.locations.nodes_of(book.rights))
    spans = [season_span(*each) for each in product(range(first.year, last.year + 1), SEASONS)]
    spans = [(max(start, first), min(end, last)) for start, end in spans if start <= last and end >= first]
    distinct = {}
    with Findings() as findings:
        for (start, end), block in product(spans, [each for each in BLOCKS if (market.hours["block"] == each).any()]):
            with findings.collect():
                for each in holdings(network, book.locations, book.rights, start, end, block):
                    distinct[id(each.grid), each.injections.tobytes()] = each
    sold, by_branch = 0.0, np.zeros(len(network.branches))
    for holding in distinct.values():
        grid, flows = holding.grid, holding.grid.topology.flows(holding.injections)
        base = _shares(grid, np.arange(len(grid.upper)), flows)
        by_branch, sold = np.maximum(by_branch, base[: len(by_branch)]), max(sold, base.max())
        tighter, _ = grid.exceeded(flows / sold if sold else flows * FAR_BEYOND)
        sold = _shares(grid, tighter, flows).max(initial=sold)
    return float(sold), pd.Series(by_branch, network.branches.index)


def _shares(grid: Grid, limits: Ints, flows: Floats) -> Floats:
    flow, (lower, upper) = grid.rows(limits) @ flows, grid.bounds(limits)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.abs(flow) > TOLERANCE_MW, np.abs(flow / np.where(flow > 0, upper, lower)), 0.0)


def _injections(rights: pd.DataFrame, locations: Locations, hours: pd.DataFrame) -> tuple[Floats, Floats, Ints]:
    """In each state, the net injections of the rights and the losses that they supply; and the state of each hour."""
    edges = np.unique([*rights["start"].to_numpy(), *(rights["end"] + pd.Timedelta(days=1)).to_numpy()])
    era = np.searchsorted(edges.astype("datetime64[ns]"), hours["date"].to_numpy(), side="right")
    keys = np.column_stack([era, hours["season"], hours["block"]])
    _, firsts, state = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    suppliers = locations.numbers(loss_nodes(rights))
    moved, losses = [], []
    for hour in hours.iloc[firsts].itertuples():
        held = in_period(rights, hour.date.date(), hour.date.date(), hour.block)
        supplied = np.bincount(suppliers[held], rights["loss_mw"][held], len(locations.names))
        moved.append(locations.injections(rights[held], hour.season, hour.block))
        losses.append(locations.weights(hour.season, hour.block) @ supplied)
    return np.add(moved, losses), np.array(losses), state.ravel()
