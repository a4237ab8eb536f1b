"""The historical use of every contract's units, from averages or metering (Base 13.2.3(b) and (c))."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from markets.mexico.legacy.history import PERIODS, WINDOW_START, EnergyBank
from markets.mexico.legacy.idle_rows import note_idle_usage
from markets.mexico.legacy.metering import Metering
from markets.mexico.legacy.units import KEY, Key, Unit, Usage, profiles_of
from simulator.base.arrays import Bools
from simulator.base.errors import Findings, file_of, format_names
from simulator.base.language import tr


@dataclass(frozen=True, eq=False)
class UnitAverages:
    """Each unit has its mean in every period that it has one for."""

    counted: list[Unit]
    unbanked: list[Unit]  # the load centres under an energy bank, with the consumption that was observed
    unsupplied: list[Unit]  # the load centres with averages that no contract supplies yet
    banks: dict[str, EnergyBank]
    warnings: list[str]


def unit_averages(usage: Usage) -> UnitAverages:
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
    units.sort(key=lambda unit: (unit.key, unit.node))
    banks = {name: _bank(usage, name, units, covered) for name in usage.contracts.index[usage.contracts["energy_bank"]]}
    unbanked = []
    for unit in units:
        if unit.key[0] in banks and unit.key[1] == "load":
            unbanked.append(replace(unit))
            unit.mw = np.where(covered, banks[unit.key[0]].banked(np.nan_to_num(unit.mw)), np.nan)
            unit.basis += ", banked"
    supplied = {unit.key[2] for unit in units if unit.key[1] == "load"}
    unsupplied = [unit for unit in given if unit.key[1] == "load" and not unit.counts and unit.key[2] not in supplied]
    note_idle_usage(usage, units, metering)
    notes = [
        f"{text} ({len(names):,}): {format_names(sorted(names))}." for text, names in sorted(metering.notes.items())
    ]
    if partial:
        notes.append(
            tr(
                "These units have no average in some of the periods allocated, and earn nothing in them: {names}.",
                names=format_names(partial),
            )
        )
    return UnitAverages(units, unbanked, unsupplied, banks, notes)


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


def _bank(usage: Usage, contract: str, units: list[Unit], covered: Bools) -> EnergyBank:
    """The generation is that of 2012 to 2014, even for a renewable plant (Base 13.2.3(c)(iv))."""
    plants = [unit for unit in units if unit.key[:2] == (contract, "generation")]
    means = [unit.mw if unit.window_mw is None else unit.window_mw for unit in plants]
    hours = usage.timeline.hours_from(usage.first_day(contract)) * covered
    if not hours.any():  # its figures are all estimates
        hours = usage.timeline.hours_from(WINDOW_START) * covered
    return EnergyBank(np.nansum([np.zeros(PERIODS), *means], axis=0), hours)
