"""The historical use of every contract's units, from averages or metering (Base 13.2.3(b) and (c))."""

from __future__ import annotations

import numpy as np

from markets.mexico.legacy.history import PERIODS, WINDOW_START, banked
from markets.mexico.legacy.metering import Metering
from markets.mexico.legacy.units import KEY, Key, Unit, Usage, profiles_of
from simulator.arrays import Bools
from simulator.errors import Findings, file_of, some


def unit_averages(usage: Usage) -> tuple[list[Unit], list[str]]:
    """The units that count, each with its mean in every period that it has one for, and what to warn of."""
    with Findings() as findings:
        given = _given(usage, findings)
        metering = Metering(usage, {unit.key for unit in given}, findings)
        findings.raise_any()
        counted = [unit for unit in metering.units if unit.counts and unit.key[0] in usage.contracts.index]
        for unit in counted:
            metering.measure(unit)
        findings.raise_any()
        units = [unit for unit in given if unit.counts and unit.key[0] in usage.contracts.index] + counted
        covered = np.sum([np.zeros(PERIODS), *(~np.isnan(unit.mw) for unit in units)], axis=0) > 0
        for unit in counted:
            metering.complete(unit, covered)
    partial = sorted(_partial(units, covered))
    _bank(usage, units, covered)
    notes = [f"{text} ({len(names):,}): {some(sorted(names))}." for text, names in sorted(metering.notes.items())]
    if partial:
        notes.append(
            f"These units have no average in some of the periods allocated, and earn nothing in them: {some(partial)}."
        )
    return sorted(units, key=lambda unit: (unit.key, unit.node)), notes


def _given(usage: Usage, findings: Findings) -> list[Unit]:
    profiles = profiles_of(usage.averages, [*KEY, "node"], findings)
    file = file_of(usage.averages)
    return [Unit(key[:3], key[3], file, line, usage.details.get(key[:3]), mw) for key, (line, mw) in profiles.items()]


def _partial(units: list[Unit], covered: Bools) -> set[str]:
    """A unit may be spread over several nodes, and over other ones in each period."""
    has: dict[Key, Bools] = {}
    for unit in units:
        has[unit.key] = has.get(unit.key, False) | ~np.isnan(unit.mw)
    return {unit.name for unit in units if (covered & ~has[unit.key]).any()}


def _bank(usage: Usage, units: list[Unit], covered: Bools) -> None:
    for contract in usage.contracts.index[usage.contracts["energy_bank"]]:
        own = sorted((unit for unit in units if unit.key[0] == contract), key=lambda unit: (unit.key, unit.node))
        plants = [unit.mw if unit.window_mw is None else unit.window_mw for unit in own if unit.key[1] == "generation"]
        generation = np.nansum([np.zeros(PERIODS), *plants], axis=0)
        hours = usage.timeline.hours_from(usage.first_day(contract)) * covered
        if not hours.any():  # its figures are all estimates
            hours = usage.timeline.hours_from(WINDOW_START) * covered
        for unit in own:
            if unit.key[1] == "load":
                unit.mw = np.where(covered, banked(np.nan_to_num(unit.mw), generation, hours), np.nan)
                unit.basis += ", banked"
