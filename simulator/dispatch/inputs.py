"""Everything that a dispatch needs, validated."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import InputError, file_of, format_names, gather, warn
from simulator.base.language import tr
from simulator.base.receipt import note_used
from simulator.case import Case
from simulator.clock.calendar import Calendar
from simulator.config.sections import DispatchSettings, PeriodSettings, SolverSettings
from simulator.dispatch.demand import Demand, calendar_for, demand_of
from simulator.dispatch.own_demand import ANY_DAY, flat_demand, loads_of, shaped_demand
from simulator.dispatch.own_supply import supply_from, units_of
from simulator.dispatch.supply import Supply, supply_of
from simulator.network.formats.units import Unit
from simulator.network.grid import Grid
from simulator.network.model import Network
from simulator.network.topology import BASE_MVA
from simulator.schemas.dispatch import DEMAND, LOAD_SHAPE, OFFERS
from simulator.schemas.table import PARTY, Known
from simulator.tables.spellings import Spellings, warn_of_changes

PERIOD_COLUMNS = ("date", "hour", "start", "end", "month", "season", "block")


@dataclass(frozen=True, eq=False)
class Market:
    """`dataclasses.replace` gives a variant with other settings, or another network on the same nodes."""

    network: Network
    supply: Supply
    demand: Demand
    calendar: Calendar
    settings: DispatchSettings
    solver: SolverSettings
    notes: tuple[str, ...] = ()  # for the summary: what the network gave in place of a table

    @property
    def hours(self) -> pd.DataFrame:
        return self.demand.hours

    @cached_property
    def step_nodes(self) -> Ints:
        return self.network.nodes.index.get_indexer(self.supply.steps["node"])

    @cached_property
    def buyer_nodes(self) -> Ints:
        return self.network.nodes.index.get_indexer(self.demand.buyers["node"])

    @cached_property
    def scheduled_mw(self) -> Floats:
        """By node: the fixed injections of HVDC lines and series FACTS devices.

        An island with neither offers nor demand is outside the market, so a link's end there is left out.
        """
        (sent, received), island = self.network.link_mw(), self.network.topology.island
        return (received - sent) * np.isin(island, island[np.append(self.step_nodes, self.buyer_nodes)])

    @cached_property
    def injecting(self) -> Bools:
        """By node: whether it has an offer, a demand, a schedule or a loop flow in some hour."""
        loops = self.network.loop_flows
        used = (self.scheduled_mw != 0) | self.network.nodes.index.isin(loops["node"][loops["mw"] != 0])
        used[self.step_nodes[self.supply.mw.any(axis=0)]] = True
        used[self.buyer_nodes[self.demand.mw.any(axis=0)]] = True
        return used

    @cached_property
    def grids(self) -> tuple[list[Grid], Ints]:
        """The distinct grids, and the one of each hour."""
        keys = list(zip(self.hours["date"].dt.date, self.hours["block"].tolist(), strict=True))
        by_key = {key: self.network.grid(*key) for key in dict.fromkeys(keys)}
        numbers: dict[Grid, int] = {}
        of_hour = np.array([numbers.setdefault(by_key[key], len(numbers)) for key in keys])
        return list(numbers), of_hour

    def resistances(self) -> Floats:
        """By branch, such that its losses in MW are this times the square of its flow."""
        return self.network.resistances() * ~self.network.topology.coupler / BASE_MVA


def read_market(case: Case, alone: bool = False) -> Market:
    """Read and validate the network, offers and demand of a case. This solves nothing.

    The network's own generators and loads stand in for a missing table if the case asks for it: with a `load_shape`, or
    with `dispatch.network_generators`. With `alone`, where the dispatch is all that the user asked for, they always do.
    """
    network, settings, period = case.network, case.settings(DispatchSettings), case.settings(PeriodSettings)
    sold, hourly = gather(lambda: _read_sellers(case, alone), lambda: _read_hourly(case, alone))
    offers, units = (None, sold) if isinstance(sold, list) else (sold, [])
    calendar, notes = case.calendar() if hourly is None else calendar_for(hourly, case.calendar()), []
    if case.has(DEMAND):
        wanted, units = demand_of(hourly, calendar, period), [unit for unit in units if unit.load_mw is None]
    else:
        wanted, note = _own_demand(network, offers, units, hourly, calendar, period)
        notes.append(note)
    if offers is None:
        supply = supply_from(units, len(wanted.hours), np.abs(wanted.mw).sum(axis=1).max())
        detail = tr("dispatched at their own costs, since there is no offers table")
        note_used("network", network.file, "rows", "generators", detail, rows=len(units))
        notes.insert(0, tr("There are no offers, so the network's own generators and costs were used."))
    else:
        supply = supply_of(offers, wanted.hours, calendar)
    return _checked(Market(network, supply, wanted, calendar, settings, case.settings(SolverSettings), tuple(notes)))


def read_alone(case: Case) -> Market:
    """The market of the command `dispatch`."""
    return read_market(case, alone=True)


def _read_sellers(case: Case, alone: bool) -> pd.DataFrame | list[Unit]:
    """The offers, or else the network's own generators."""
    network = case.network
    if case.has(OFFERS) or network.origin is None:
        return _with_sellers(case.table(OFFERS, {"node": network.known_nodes}), case.spellings)
    if alone or case.has(LOAD_SHAPE) or case.settings(DispatchSettings).network_generators:
        return units_of(network)
    gather(lambda: case.source(OFFERS), lambda: _offer_own_generators(network))
    raise AssertionError("a missing table is refused")


def _offer_own_generators(network: Network) -> None:
    """Add to the error about missing offers that the network's generators would do, if they would."""
    try:
        units_of(network)
    except InputError:
        return
    message = tr(
        "its generators have costs, which stand in for offers only if you ask. Give --load-shape FILE "
        "for its own loads, or keep your demand with --set dispatch.network_generators=true."
    )
    raise InputError(message, network.file)


def _read_hourly(case: Case, alone: bool) -> pd.DataFrame | None:
    """The demand, or else the load shape. None stands for the network's loads as they are."""
    network = case.network
    known = {"node": network.known_nodes}
    if case.has(LOAD_SHAPE):
        if case.has(DEMAND):
            raise InputError(tr("there is both a demand table and a load_shape for the network's loads. Keep one."))
        areas = Known(sorted(set(network.nodes["area"]) - {""}), tr("an area of the network"))
        return case.table(LOAD_SHAPE, known | {"area": areas})
    if case.has(DEMAND) or not alone or network.nodes["load_mw"].isna().all():
        return case.table(DEMAND, known, categorical=True)
    return None


def _own_demand(
    network: Network,
    offers: pd.DataFrame | None,
    units: list[Unit],
    shape: pd.DataFrame | None,
    calendar: Calendar,
    period: PeriodSettings,
) -> tuple[Demand, str]:
    """The network's loads, and the line of the summary that says so."""
    loads = loads_of(network, units)
    detail = tr("the demand of these nodes, since there is no demand table")
    note_used("network", network.file, "rows", "loads", detail, rows=len(loads))
    if shape is not None:
        demand = shaped_demand(loads, network.nodes["area"], shape, calendar, period)
        return demand, tr("The demand is the network's own loads times the load shape.")
    if period.start or period.end:
        return flat_demand(loads, calendar, period), tr("The demand is the network's own loads, in every hour.")
    tables = (offers, network.outages, network.branch_limits, network.interface_limits, network.loop_flows)
    when = (table.filter(PERIOD_COLUMNS) for table in tables if table is not None)
    if any((cells.notna() & ~cells.astype(object).isin([""])).any(axis=None) for cells in when):
        message = tr(
            "some offers, limits or outages hold at certain times only, and the network's loads have no date. "
            "Give --start DATE, --load-shape FILE or --demand FILE."
        )
        raise InputError(message)
    note = tr("The demand is the network's own loads, for one hour. Its date, {day}, is only a label.", day=ANY_DAY)
    return flat_demand(loads, calendar, period), note


def _with_sellers(offers: pd.DataFrame, spellings: Spellings) -> pd.DataFrame:
    """A unit that has no participant sells in its own name, which other tables may spell their own way."""
    units = offers["unit"][offers["participant"] == ""]
    warn_of_changes(changes := spellings.changes(PARTY, "", units.unique().tolist()), file_of(offers))
    if changes:
        offers.loc[units.index, "participant"] = units.replace(changes)
    return offers


def market_of(
    network: Network,
    offers: pd.DataFrame,
    demand: pd.DataFrame,
    calendar: Calendar | None = None,
    settings: DispatchSettings | None = None,
    solver: SolverSettings | None = None,
    period: PeriodSettings | None = None,
) -> Market:
    """A market from tables that the reader has validated against the network's nodes."""
    calendar, settings = calendar_for(demand, calendar or Calendar()), settings or DispatchSettings()
    wanted = demand_of(demand, calendar, period or PeriodSettings())
    supply = supply_of(offers, wanted.hours, calendar)
    return _checked(Market(network, supply, wanted, calendar, settings, solver or SolverSettings()))


def _checked(market: Market) -> Market:
    """The market on a network that knows where it injects."""
    network, supply, settings = market.network, market.supply, market.settings
    market = replace(market, network=network.injected_at(network.nodes.index[market.injecting]))
    if settings.losses:
        network.resistances("dispatch.losses=false")
    if len(dear := supply.steps["unit"][(supply.price >= settings.unserved_price).any(axis=0)]):
        message = tr(
            "Load may be shed before these units run, as they ask dispatch.unserved_price "
            "({price:,g}) or more: {names}.",
            price=settings.unserved_price,
            names=format_names(sorted(set(dear))),
        )
        warn(message)
    return market


def sum_into(values: Floats, groups: Ints, size: int) -> Floats:
    """Rows of `values` with their columns added up by group."""
    summing = sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))), (size, len(groups)))
    return (summing @ values.T).T
