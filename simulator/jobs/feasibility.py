"""`network sft`: the simultaneous feasibility test of a set of rights."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulator.base.errors import Findings, count
from simulator.base.language import tr
from simulator.base.summary import aligned
from simulator.case import Case, reads_case
from simulator.case.result import Result
from simulator.clock.calendar import BLOCKS, SEASONS, season_of, season_span
from simulator.network.holdings import Holding, holdings, left_out_outages
from simulator.network.locations import Locations
from simulator.network.model import Network
from simulator.optimize.flows import ACCEPTED_OVERLOAD_MW
from simulator.plugins.engine import SFT
from simulator.plugins.module import installed_modules, load
from simulator.plugins.table_help import lists_tables
from simulator.schemas.network import TESTED_RIGHTS
from simulator.schemas.table import Kind, Schema

ANY_YEAR = 2001  # stands for every year when nothing has a date


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FeasibilityResult(Result):
    """Each row is that of the period in which its branch, interface or limit is most loaded."""

    feasible: bool
    flows: pd.DataFrame
    interface_flows: pd.DataFrame
    constraints: pd.DataFrame  # the limits that are exceeded


@lists_tables(SFT)
@reads_case
def check_feasibility(case: Case) -> FeasibilityResult:
    """Test whether the network can carry all the rights at once, in every period and after every contingency.

    An overload is a result, and not an error. The result's `feasible` says whether there is none.

    Rights for 130 MW overload a line of 100 MW by 30:

    >>> import pandas as pd, porteo
    >>> line = pd.DataFrame([{"branch": "AB", "from_node": "A", "to_node": "B", "x_pu": 0.1, "limit_mw": 100}])
    >>> rights = pd.DataFrame([{"source": "A", "sink": "B", "mw": 130}])
    >>> result = porteo.check_feasibility(porteo.Case(branches=line, rights=rights))
    >>> result.feasible, result.constraints["overload_mw"].round(2).tolist()
    (False, [30.0])
    """
    network = case.network
    rights, locations, notes = rights_held(case, TESTED_RIGHTS, Locations.of(case, network.nodes.index))
    network = network.injected_at(locations.nodes_of(rights))
    span = _span(network, rights)
    first, last = span or (dt.date(ANY_YEAR, 1, 1), dt.date(ANY_YEAR, 12, 31))

    elements: list[pd.DataFrame] = []
    overloads: list[pd.DataFrame] = []
    for block, holding in _distinct(network, locations, rights, first, last):
        grid = holding.grid
        flows = grid.topology.with_coupler_flows(
            grid.flows(holding.injections), holding.injections + grid.loop_injections
        )
        when = {"date": pd.Timestamp(holding.day) if span else pd.NaT, "season": season_of(holding.day), "block": block}
        elements = [_worst([*elements, grid.describe(np.arange(len(grid.upper)), flows).assign(**when)])]
        exceeded, _ = grid.exceeded(flows, ACCEPTED_OVERLOAD_MW)
        overloads = [_worst([*overloads, grid.describe(exceeded, flows).assign(**when)])]

    table = elements[0].replace({"limit_mw": {np.inf: np.nan}})
    columns = ["flow_mw", "limit_mw", "overload_mw", "date", "season", "block"]
    by_kind = {kind: table[table["kind"] == kind].set_index("element")[columns] for kind in ("branch", "interface")}
    constraints = overloads[0].sort_values("overload_mw", ascending=False, kind="stable", ignore_index=True)
    return FeasibilityResult(
        feasible=constraints.empty,
        flows=network.branches[["from_node", "to_node"]].join(by_kind["branch"]).rename_axis("branch").reset_index(),
        interface_flows=by_kind["interface"].rename_axis("interface").reset_index(),
        constraints=constraints,
        summary=_summary(len(rights), constraints),
        warnings=tuple(dict.fromkeys([*notes, *network.notes(), *left_out_outages(network, first, last)])),
    )


def rights_held(case: Case, schema: Schema, locations: Locations) -> tuple[pd.DataFrame, Locations, tuple[str, ...]]:
    """The rights that cause a flow, given or allocated from the case; their locations; and any warnings."""
    known = locations.known | {"loss_node": locations.known["source"]}
    given = case.optional(schema, known)
    for module in installed_modules().values():
        if module.allocated_rights and (found := load(module.allocated_rights)(case, given, locations)):
            book, warnings = found
            defaults = {column.name: "" if column.kind is Kind.TEXT else column.default for column in schema.columns}
            added = book.rights.assign(**{name: defaults[name] for name in given if name not in book.rights})
            added = added[given.columns].astype(given.dtypes.to_dict())
            given = with_flow(given)
            return pd.concat([given, with_flow(added)]) if len(given) else with_flow(added), book.locations, warnings
    case.source(schema)  # refuses a case with no rights at all
    return with_flow(given), locations, ()


def with_flow(rights: pd.DataFrame) -> pd.DataFrame:
    """The rights that take capacity, by the rules of every module."""
    for module in installed_modules().values():
        rights = load(module.flowing_rights)(rights) if module.flowing_rights else rights
    return rights


def _span(network: Network, rights: pd.DataFrame) -> tuple[dt.date, dt.date] | None:
    """The days to test: the rights' own, widened to the whole years of anything dated where a right has no limit."""
    if len(rights) and rights[["start", "end"]].notna().all(axis=None):
        return rights["start"].min().date(), rights["end"].max().date()
    years = {
        year for table in (rights, network.outages) for end in ("start", "end") for year in table[end].dropna().dt.year
    }
    months = [*network.interface_limits["month"], *network.branch_limits["month"]]
    years |= {int(month[:4]) for month in months if "-" in month}
    return (dt.date(min(years), 1, 1), dt.date(max(years), 12, 31)) if years else None


def _distinct(
    network: Network, locations: Locations, rights: pd.DataFrame, first: dt.date, last: dt.date
) -> Iterator[tuple[int, Holding]]:
    seen = set()
    spans = [season_span(year, season) for year in range(first.year, last.year + 1) for season in SEASONS]
    with Findings() as findings:
        for start, end, block in ((max(a, first), min(b, last), block) for a, b in spans for block in BLOCKS):
            with findings.collect():
                for holding in holdings(network, locations, rights, start, end, block):
                    if (key := (id(holding.grid), holding.injections.tobytes())) not in seen:
                        seen.add(key)
                        yield block, holding


def _worst(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Of the rows for one limit, the most loaded; the earliest wins a tie."""
    table = pd.concat([each for each in tables if len(each)] or tables[:1], ignore_index=True)
    size = table["flow_mw"].abs().to_numpy()
    loading = size / np.maximum(table["limit_mw"].to_numpy(), 1e-9)
    order = np.lexsort((-size.round(9), -loading.round(9), -table["overload_mw"].to_numpy().round(9)))
    keys = ["kind", "element", "contingency"]
    return table.iloc[order].drop_duplicates(keys).sort_values(keys)


def _summary(rights: int, constraints: pd.DataFrame) -> tuple[str, ...]:
    if constraints.empty:
        return (tr("Feasible: {rights} can flow at once in every period and state.", rights=count(rights, "right")),)
    rows = [
        [row.element, row.contingency, f"{abs(row.flow_mw):,.3f}", f"{row.limit_mw:,.3f}"]
        for row in constraints.itertuples()
    ]
    head = tr(
        "Not feasible: {limits} exceeded by {rights}.",
        limits=count(len(constraints), "limit"),
        rights=count(rights, "right"),
    )
    header = [tr("element"), tr("after"), tr("flow MW"), tr("limit MW")]
    return (head, *aligned(header, rows, text_columns=2))
