"""Seeded variants of a day-ahead market: fuel, hydrology, demand and outages.

A scenario depends only on the seed and its own number, and each kind of draw has a stream of its own. So more
scenarios leave the earlier ones as they were, and a change to one kind leaves the others.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from experiments.studies.market_settings import ScenarioSettings
from experiments.studies.settings import StudySettings
from simulator.base.arrays import Bools
from simulator.base.errors import InputError, count, format_names
from simulator.base.language import tr
from simulator.base.names import fold
from simulator.case import Case
from simulator.dispatch.inputs import Market, read_market
from simulator.dispatch.outcome import Dispatch, dispatch
from simulator.dispatch.supply import Supply
from simulator.jobs.sweeps import sweep
from simulator.network.model import Network

DAYS_A_YEAR = 365
FACTS = ("fuel_factor", "hydro_factor", "demand_factor", "branches_out", "units_out", "unserved_mwh")

Span = tuple[pd.Timestamp, pd.Timestamp]
Measure = Callable[[Dispatch], Mapping[str, Any]]


@dataclass(frozen=True, eq=False)
class Scenarios:
    market: Market
    settings: ScenarioSettings
    seed: int
    hydro: Bools  # by step of the offers
    fuel: Bools

    @classmethod
    def of(cls, market: Market, settings: ScenarioSettings, seed: int) -> Scenarios:
        hydro, fuel = (_named(market.supply.steps["unit"], settings, name) for name in ("hydro_units", "fuel_units"))
        bare = replace(market, network=replace(market.network, origin=None))  # workers need no AC data
        return cls(bare, settings.model_copy(update={"count": 1}), seed, hydro, fuel & ~hydro)

    def draw(self, number: int) -> tuple[Market, dict[str, Any]]:
        """The market of a scenario, and what was drawn for it."""
        market, settings = self.market, self.settings
        levels, lines, plants = (np.random.default_rng([self.seed, number, stream]) for stream in range(3))
        sigma = np.array([settings.fuel_sigma, settings.hydro_sigma, settings.demand_sigma])
        fuel, water, load = np.exp(sigma * levels.standard_normal(3) - sigma**2 / 2)  # each has a mean of 1
        supply = replace(
            market.supply,
            mw=market.supply.mw * np.where(self.hydro, water, 1),
            price=market.supply.price * np.where(self.fuel & (market.supply.price > 0), fuel, 1),
        )
        network, branches = _with_branches_out(market.network, self._spans(lines, settings.branch_outages), lines)
        supply, units = _with_units_out(supply, market.hours, self._spans(plants, settings.unit_outages), plants)
        demand = replace(market.demand, mw=market.demand.mw * np.where(market.demand.mw > 0, load, 1))
        facts = dict(zip(FACTS, (fuel, water, load, "; ".join(branches), "; ".join(units)), strict=False))
        return replace(market, network=network, supply=supply, demand=demand), facts

    def _spans(self, rng: np.random.Generator, a_year: float) -> list[Span]:
        """An outage may have begun before the first day, so that every day is as likely to have one."""
        first, last = self.market.hours["date"].iloc[[0, -1]]
        length = pd.Timedelta(days=self.settings.outage_days - 1)
        starts = pd.date_range(first - length, last)
        drawn = starts[np.sort(rng.integers(len(starts), size=rng.poisson(a_year * len(starts) / DAYS_A_YEAR)))]
        return [(max(start, first), min(start + length, last)) for start in drawn]


@dataclass(frozen=True, eq=False)
class Swept:
    table: pd.DataFrame  # a row for each scenario: its number and its FACTS
    values: dict[str, np.ndarray]  # what `measure` gave, with scenarios first
    warnings: tuple[str, ...]


def sweep_dispatch(case: Case, measure: Measure, market: Market | None = None) -> Swept:
    """Dispatch the case's scenarios. `measure` runs beside each dispatch, and gives the arrays to keep of it."""
    settings = case.settings(StudySettings)
    scenarios = Scenarios.of(market or read_market(case), settings.scenarios, settings.seed)
    numbers = range(1, settings.scenarios.count + 1)
    results = sweep(partial(_measured, scenarios, measure), numbers, case.jobs, case.keep, tr("Dispatching scenarios"))
    values = {name: np.stack([result[name] for result in results]) for name in results[0]}
    table = pd.DataFrame({"scenario": numbers} | {name: values.pop(name).tolist() for name in FACTS})
    return Swept(table, values, tuple(_warnings(scenarios, table)))


def _measured(scenarios: Scenarios, measure: Measure, number: int) -> dict[str, Any]:
    market, facts = scenarios.draw(number)
    outcome = dispatch(market)
    return {**measure(outcome), **facts, "unserved_mwh": outcome.unserved_mw.sum()}


def _named(units: pd.Series, settings: ScenarioSettings, name: str) -> Bools:
    patterns: Sequence[str] = getattr(settings, name)
    names = sorted(set(units))
    found = {each: [unit for unit in names if fnmatchcase(fold(unit), fold(each))] for each in patterns}
    if name in settings.model_fields_set and (idle := [each for each in patterns if not found[each]]):
        raise InputError(
            tr(
                'study.scenarios.{name}: no unit of the offers is called "{pattern}". The units are {names}; * stands '
                "for any letters.",
                name=name,
                pattern=idle[0],
                names=format_names(names),
            )
        )
    return units.isin([unit for each in found.values() for unit in each]).to_numpy()


def _with_branches_out(network: Network, spans: list[Span], rng: np.random.Generator) -> tuple[Network, list[str]]:
    """Each outage falls on a branch whose loss, with the others of those days, leaves the grid in one piece."""
    outages, topology, names = network.outages, network.topology, []
    for start, end in spans:
        meanwhile = outages["branch"][(outages["start"] <= end) & (outages["end"] >= start)]
        out = network.branches.index.get_indexer(meanwhile)
        candidates = rng.permutation(np.setdiff1d(np.flatnonzero(topology.conducting), out))
        chosen = next((each for each in candidates if not topology.splits(np.append(out, each))), None)
        if chosen is not None:
            row = pd.DataFrame({"branch": [network.branches.index[chosen]], "start": [start], "end": [end]})
            outages = pd.concat([outages, row], ignore_index=True) if len(outages) else row
            names.append(_outage(network.branches.index[chosen], start, end))
    return replace(network, outages=outages) if names else network, names


def _with_units_out(
    supply: Supply, hours: pd.DataFrame, spans: list[Span], rng: np.random.Generator
) -> tuple[Supply, list[str]]:
    if not spans:
        return supply, []
    unit_of_step, units = pd.factorize(supply.steps["unit"], sort=True)
    chosen = rng.integers(len(units), size=len(spans))
    during = np.column_stack([hours["date"].between(*span) for span in spans])
    kinds, stack = np.unique(np.column_stack([supply.stack, during]), axis=0, return_inverse=True)
    out = kinds[:, 1:].astype(bool) @ (chosen[:, None] == unit_of_step)
    changed = Supply(supply.steps, stack.ravel(), supply.mw[kinds[:, 0]] * ~out, supply.price[kinds[:, 0]])
    return changed, [_outage(units[unit], *span) for unit, span in zip(chosen, spans, strict=True)]


def _outage(name: str, start: pd.Timestamp, end: pd.Timestamp) -> str:
    return f"{name} {start:%Y-%m-%d} to {end:%Y-%m-%d}"  # not a message


def _warnings(scenarios: Scenarios, table: pd.DataFrame) -> list[str]:
    notes = []
    if scenarios.settings.hydro_sigma and not scenarios.hydro.any():
        notes.append(tr("No unit is named as hydro, so hydrology changes nothing. Set study.scenarios.hydro_units."))
    if short := int((table["unserved_mwh"] > 0).sum()):
        notes.append(
            tr(
                "Load is unserved in {scenarios} of {number:,}, at dispatch.unserved_price ({price:,g} per MWh), "
                "which may weigh heavily on the result.",
                scenarios=count(short, "scenario"),
                number=len(table),
                price=scenarios.market.settings.unserved_price,
            )
        )
    return notes
