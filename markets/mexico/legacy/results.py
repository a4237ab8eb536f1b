"""`mexico allocate`: legacy rights for every year, season and block, and the files that report them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from markets.mexico.legacy import details
from markets.mexico.legacy.allocation import allocate
from markets.mexico.legacy.commands import ALLOCATE
from markets.mexico.legacy.inputs import read_inputs
from markets.mexico.legacy.model import Allotment, LegacyInputs, Period
from markets.mexico.legacy.rights import rights_tables
from markets.mexico.legacy.workbook import write_year
from simulator.base.errors import count, format_names
from simulator.base.language import tr
from simulator.base.summary import aligned
from simulator.case import Case, reads_case
from simulator.case.result import Result
from simulator.optimize.residuals import largest
from simulator.plugins.table_help import lists_tables

DATA_SET: dict[str, details.Detail] = {
    "allocations": details.allocations,
    "generation": details.generation,
    "load": details.load,
    "nodes": details.nodes,
    "branches": details.branches,
    "interfaces": details.interfaces,
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AllocationResult(Result):
    """Writing it adds the Parquet data set and a workbook for each year."""

    allocations: pd.DataFrame
    rights: pd.DataFrame
    hubs: pd.DataFrame
    averages: pd.DataFrame  # of each unit, with its basis: given, history or estimate
    cuts: pd.DataFrame  # which limits cut each contract
    constraints: pd.DataFrame  # the binding limits, with the flows of the optimisation, before FR2
    periods: pd.DataFrame  # totals, losses and iterations


@lists_tables(ALLOCATE)
@reads_case
def allocate_rights(case: Case) -> AllocationResult:
    """The legacy rights of one system, from the historical use of its contracts (Base 13.2).

    The mean generation and consumption of each contract give its assignable MW, which are then cut until the network
    can carry them. Give `averages`, or a `history` of meter readings.

    A contract that used 120 MW gets three quarters of a line of 100 MW:

    >>> import pandas as pd, porteo
    >>> line = pd.DataFrame([{"branch": "AB", "from_node": "A", "to_node": "B", "x_pu": 0.1, "limit_mw": 100}])
    >>> contracts = pd.DataFrame([{"contract": "C", "holder": "Mill", "kind": "cil"}])
    >>> use = pd.DataFrame({"side": ["generation", "load"], "unit": ["wind", "mill"], "node": ["A", "B"], "mw": 120})
    >>> averages = use.assign(contract="C", season=1, block=1)
    >>> settings = {"mexico.legacy": {"first_year": 2027, "last_year": 2027, "losses": "none"}}
    >>> case = porteo.Case(branches=line, contracts=contracts, averages=averages, settings=settings)
    >>> porteo.mexico.allocate_rights(case).allocations[["assignable_mw", "feasible_mw"]].round(2).to_numpy().tolist()
    [[120.0, 75.0]]
    """
    inputs = read_inputs(case)
    return allocation_result(inputs, allocate(inputs, case.jobs))


def allocation_result(inputs: LegacyInputs, allotments: Mapping[Period, Allotment]) -> AllocationResult:
    rights, hubs = rights_tables(inputs, allotments)
    allocations, periods, cuts, constraints = (
        details.stacked(detail, inputs, allotments)
        for detail in (details.allocations, details.periods, details.cuts, details.constraints)
    )
    return AllocationResult(
        allocations=allocations,
        rights=rights,
        hubs=hubs,
        averages=inputs.averages.drop(columns="end"),
        cuts=cuts,
        constraints=constraints,
        periods=periods,
        summary=_summary(inputs, allotments, periods, cuts),
        warnings=(*inputs.warnings, *_warnings(allotments)),
        residuals=largest(allotment.optimum.residuals for allotment in allotments.values()),
        files=_files(inputs, allotments),
    )


def _files(inputs: LegacyInputs, allotments: Mapping[Period, Allotment]) -> dict[str, Callable[[Path], None]]:
    """By system and year (Manual 3.1.5(c)). Each is built only as it is written, so that a year is all that is held."""
    files: dict[str, Callable[[Path], None]] = {}
    for year in sorted({period.year for period in allotments}):
        own = {period: allotment for period, allotment in allotments.items() if period.year == year}
        for name, detail in DATA_SET.items():
            path = f"dataset/{name}/system={inputs.system}/year={year}/part-0.parquet"
            files[path] = partial(_write_part, detail, inputs, own)
        if inputs.settings.workbooks:
            files[f"workbooks/DFT_Legados_{inputs.system}_{year}.xlsx"] = partial(write_year, inputs, own)
    return files


def _write_part(detail: details.Detail, inputs: LegacyInputs, year: Mapping[Period, Allotment], path: Path) -> None:
    table = details.stacked(detail, inputs, year).drop(columns="year")
    # Typed outright, because a year with no rows must still agree with the others.
    table.astype(dict.fromkeys(table.select_dtypes(object), "string")).to_parquet(path, index=False)


def _warnings(allotments: Mapping[Period, Allotment]) -> list[str]:
    notes = []
    if scaled := {period: each.optimum.scale for period, each in sorted(allotments.items()) if each.optimum.scale < 1}:
        notes.append(
            tr(
                "The balanced rights failed the test of feasibility in {periods}, so all were scaled down there, to "
                "as little as {scale:.4%} in {period}. See final_scale in the periods table.",
                periods=count(len(scaled), "period"),
                scale=min(scaled.values()),
                period=min(scaled, key=scaled.__getitem__),
            )
        )
    if damped := [period for period, each in sorted(allotments.items()) if each.optimum.damped]:
        notes.append(
            tr(
                "The losses settled only with damping in {periods}, the first {period}.",
                periods=count(len(damped), "period"),
                period=damped[0],
            )
        )
    return notes


def _summary(
    inputs: LegacyInputs, allotments: Mapping[Period, Allotment], periods: pd.DataFrame, cuts: pd.DataFrame
) -> tuple[str, ...]:
    means = periods.groupby("year")[["assignable_mw", "feasible_mw"]].mean()
    runs = (means.diff().abs().max(axis=1) > 1e-9).cumsum()
    rows = []
    for _, years in means.groupby(runs):
        (first, last), (assignable, feasible) = years.index[[0, -1]], years.iloc[0]
        share = f"{feasible / assignable:.1%}" if assignable else ""
        rows.append([f"{first}" + f"-{last}" * int(last > first), f"{assignable:,.1f}", f"{feasible:,.1f}", share])
    limits = cuts[cuts["cause"] == "limit"].groupby("element").size().sort_values(ascending=False, kind="stable")
    return (
        tr(
            "Legacy rights of {contracts} in {system}: {periods}, {different:,} different. Mean MW of a period:",
            contracts=count(len(inputs.contracts), "contract"),
            system=inputs.system,
            periods=count(len(allotments), "period"),
            different=len(set(allotments.values())),
        ),
        *aligned([tr("years"), tr("assignable"), tr("feasible"), tr("share")], rows),
        *([tr("Limits that cut most often: {names}.", names=format_names(limits.index, 5))] if len(limits) else []),
    )
