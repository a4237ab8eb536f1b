"""`mer curtail`: firm contracts, limited by their rights and cut until the network can carry them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from markets.mer.module import CURTAIL
from markets.mer.predispatch.contracts import limit_to_rights, read_contracts, required_energy
from markets.mer.predispatch.delivery import ContractPaths, Redispatch
from markets.mer.predispatch.national import dispatch_countries, shortages
from markets.mer.predispatch.reduction import AFFECTS, reduce_contracts
from markets.mer.predispatch.regional import read_predispatch
from markets.mer.predispatch.schemas import NATIONAL_FLOWS
from markets.mer.predispatch.transfers import network_with_transfers
from markets.mer.schemas import RIGHTS
from markets.mer.settlement.flows import spread, within
from markets.mer.settlement.inputs import read_book, read_flows
from markets.mer.settlement.month import parted_paths
from markets.mer.settlement.schemas import FLOWS
from simulator.base.arrays import Floats, Ints
from simulator.base.errors import Findings, InputError, count, file_of, format_names, gather
from simulator.base.language import tr, tr_later
from simulator.base.receipt import note_idle_rows
from simulator.base.summary import aligned
from simulator.case import Case, reads_case
from simulator.case.result import Result
from simulator.clock.hours import elapsed_hours, name_hours
from simulator.config.sections import PeriodSettings
from simulator.dispatch.inputs import Market
from simulator.dispatch.outcome import Dispatch
from simulator.network.grid import TOLERANCE_MW, Grid
from simulator.network.locations import Locations
from simulator.network.model import Network
from simulator.plugins.table_help import lists_tables
from simulator.schemas.dispatch import DEMAND, LOAD_SHAPE, OFFERS

HOURS_AT_ONCE = 744
NO_PATH = "no path"  # not a message: the cause of a cut when an outage parts a contract's nodes
UPPER_BOUND = tr_later(
    "The curtailment is an upper bound. 2.4 applies only to firm energy that the regional predispatch cannot deliver, "
    "which was not tested. To test it, use porteo run with offers and demand."
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CurtailmentResult(Result):
    """`curtailments` has a row for each hour of each contract, and `constraints` one for each overload."""

    curtailments: pd.DataFrame
    contract_energy: pd.DataFrame
    constraints: pd.DataFrame


@dataclass(frozen=True, eq=False)
class NationalFlows:
    network: Network  # with the maximum transfers
    hours: pd.DataFrame  # date, hour, season, block
    mw: Floats  # hours by branches


@lists_tables(CURTAIL)
@reads_case
def curtail_contracts(case: Case) -> CurtailmentResult:
    """Limit the case's firm `contracts` to their `rights` (1.2), and reduce them by the formula of 2.4 in each hour.

    The result is an upper bound on the curtailment: only a run tests whether the predispatch can deliver them.

    A national flow of 40 MW leaves 60 MW of a line of 100. Contracts for 90 and 30 MW are both cut by half:

    >>> import pandas as pd, porteo
    >>> line = pd.DataFrame([{"branch": "AB", "from_node": "A", "to_node": "B", "x_pu": 0.1, "limit_mw": 100}])
    >>> contracts = pd.DataFrame({"contract": ["1", "2"], "source": "A", "sink": "B", "mw": [90, 30]})
    >>> national = pd.DataFrame([{"date": "2027-01-04", "hour": 1, "branch": "AB", "national_mw": 40}])
    >>> case = porteo.Case(branches=line, contracts=contracts, national_flows=national)
    >>> porteo.mer.curtail_contracts(case).curtailments["allowed_mw"].round(2).tolist()
    [45.0, 15.0]
    """
    locations, contracts, rights, national = read_curtailment(case)
    if isinstance(national, NationalFlows):
        return curtail(locations, contracts, rights, national)
    alone = dispatch_countries(national, case.jobs)
    result = curtail(locations, contracts, rights, NationalFlows(national.network, national.hours, alone.flows_mw()))
    return replace(result, warnings=(*shortages(alone), *result.warnings), residuals=alone.residuals)


def read_curtailment(case: Case) -> tuple[Locations, pd.DataFrame, pd.DataFrame | None, NationalFlows | Market]:
    book = read_book(case)
    rights = book.rights if case.has(RIGHTS) else None
    contracts, national = gather(lambda: read_contracts(case, book.locations, rights), lambda: read_national(case))
    return book.locations, contracts, rights, national


def read_national(case: Case) -> NationalFlows | Market:
    """The user's national flows, or else the market to dispatch for them."""
    network, calendar = case.network, case.calendar()
    if case.has(NATIONAL_FLOWS):
        names = network.branch_names
        table = names.oriented(case.table(NATIONAL_FLOWS, {"branch": names.known}), NATIONAL_FLOWS)
        table = elapsed_hours(table, calendar)
        table = within(table, case.settings(PeriodSettings))
    elif case.has(FLOWS):
        table = read_flows(case)
    elif any(map(case.has, (OFFERS, DEMAND, LOAD_SHAPE))):
        return read_predispatch(case)
    else:
        raise InputError(
            tr("there are no national flows. Give --national-flows FILE, --flows FILE, or offers and demand.")
        )
    if table.empty:
        raise InputError(tr("there is no flow between period.start and period.end. Change them."), file_of(table))
    every = calendar.hours(table["date"].min().date(), table["date"].max().date())
    given, rows = np.unique(_rows_in(every, table), return_inverse=True)
    hours = every.iloc[given].reset_index(drop=True)
    network = network_with_transfers(case, network, hours)
    needed = np.zeros((len(hours), len(network.branches)), dtype=bool)
    for (grid, _, _), own in _periods(network, hours).items():
        needed[own] = (abs(grid.rows(grid.base_limits)).sum(axis=0) > 0) & grid.topology.carrying
    (national_mw,) = spread(table, rows, [table["national_mw"]], hours, network.branches.index, needed)
    return NationalFlows(network, hours, national_mw)


def curtail(
    locations: Locations,
    table: pd.DataFrame,
    rights: pd.DataFrame | None,
    national: NationalFlows,
    dispatched: Dispatch | None = None,
) -> CurtailmentResult:
    """With the national dispatch, contracts are cut only where no change to it can deliver them."""
    network = national.network
    contracts, hours = table.drop_duplicates("contract").sort_values("contract"), national.hours
    required, covered, in_use = required_energy(table, pd.Index(contracts["contract"]), hours)
    note_idle_rows(table, ~in_use, "contract", tr("they cover none of the hours of the national flows"))
    firm = required if rights is None else limit_to_rights(required, contracts["right"], rights, hours)
    dispatched_rows = np.full(len(hours), -1) if dispatched is None else _rows_in(dispatched.market.hours, hours)
    allowed, cause, overloads = firm.copy(), np.full(firm.shape, "", dtype=object), []
    for (grid, season, block), rows in _periods(network, hours).items():
        with Findings() as findings:
            active = contracts[covered[rows].any(axis=0)]
            locations.check_defined(active, season, block, findings)
            findings.raise_any()
            locations.check_islands(active, network.topology, season, block, findings)
        paths = locations.paths(contracts, season, block)
        for some_rows in np.array_split(rows, -(-len(rows) // HOURS_AT_ONCE)):
            allowed[some_rows], cause[some_rows], found = _cut(
                grid, paths, firm[some_rows], national.mw[some_rows], dispatched, dispatched_rows[some_rows]
            )
            overloads.append(found.set_index(some_rows[found.index]))

    row, column = np.nonzero(covered)
    cuts = hours[["date", "hour"]].iloc[row].reset_index(drop=True)
    cuts["contract"] = contracts["contract"].to_numpy()[column]
    cuts = cuts.assign(required_mw=required[covered], firm_mw=firm[covered], allowed_mw=allowed[covered])
    cuts = cuts.assign(curtailed_mw=cuts["firm_mw"] - cuts["allowed_mw"], element=cause[covered])
    constraints = hours[["date", "hour"]].join(pd.concat(overloads), how="inner")
    energy = pd.DataFrame(
        {
            "contract": contracts["contract"].to_numpy(),
            "required_mwh": required.sum(axis=0),
            "beyond_right_mwh": (required - firm).sum(axis=0),
            "curtailed_mwh": (firm - allowed).sum(axis=0),
            "allowed_mwh": allowed.sum(axis=0),
        }
    )
    unlimited = contracts["contract"][(contracts["right"] == "") | (rights is None)]
    untested = ((allowed < firm) & (cause != NO_PATH))[dispatched_rows < 0].any()
    return CurtailmentResult(
        curtailments=cuts,
        contract_energy=energy,
        constraints=constraints.sort_values(["date", "hour", "element"], ignore_index=True),
        summary=_summary(energy, int((allowed < firm).any(axis=1).sum()), len(hours)),
        warnings=(*_warnings(constraints, hours, unlimited), *([tr(UPPER_BOUND)] if untested else [])),
    )


def _rows_in(hours: pd.DataFrame, table: pd.DataFrame) -> Ints:
    """The place in `hours` of each row's date and hour, or -1."""
    known, wanted = (pd.MultiIndex.from_frame(each[["date", "hour"]]) for each in (hours, table))
    return known.get_indexer(wanted)


def _periods(network: Network, hours: pd.DataFrame) -> dict[tuple[Grid, int, int], Ints]:
    """The rows of the hours that share a grid, a season and a block."""
    rows: dict[tuple[Grid, int, int], list[int]] = {}
    for (date, season, block), own in hours.groupby(["date", "season", "block"]).indices.items():
        rows.setdefault((network.grid(pd.Timestamp(date).date(), block), season, block), []).extend(own)
    return {key: np.array(own) for key, own in rows.items()}


def _cut(
    grid: Grid,
    paths: sparse.csc_array,
    firm: Floats,
    national_mw: Floats,
    dispatched: Dispatch | None,
    dispatched_rows: Ints,
) -> tuple[Floats, np.ndarray, pd.DataFrame]:
    """On one grid: the energy allowed, what cut it, and the limits that were or are exceeded, by row of the hours."""
    limits, parted = grid.base_limits, parted_paths(grid.topology, paths)
    rows, (lower, upper) = grid.rows(limits), grid.bounds(limits)
    sensitivities, national = rows @ grid.topology.flows(paths.toarray()), national_mw @ rows.T
    allowed, cause = reduce_contracts(firm * ~parted, sensitivities, national, lower, upper)
    delivered = np.zeros(firm.shape, dtype=bool)
    if dispatched is not None:
        redispatch, on_grid = Redispatch(dispatched), ContractPaths(grid, paths, sensitivities)
        for row in np.flatnonzero((cause >= 0).any(axis=1) & (dispatched_rows >= 0)):
            asked = firm[row] * ~parted
            delivered[row] = redispatch.deliverable(on_grid, dispatched_rows[row], national[row], asked, allowed[row])
    allowed, cause = np.where(delivered, firm, allowed), np.where(delivered, -1, cause)
    elements = grid.topology.branches.append(grid.interfaces)[limits].to_numpy()
    causes = np.where(parted & (firm > 0), NO_PATH, np.append(elements, "")[cause])

    before, after = (national + mw @ sensitivities.T for mw in (firm * ~parted, allowed))
    relieved = delivered @ (np.abs(sensitivities.T) > AFFECTS)  # the redispatch keeps these limits
    after = np.where(relieved, after.clip(lower, upper), after)
    excess = np.maximum(after - upper, lower - after)
    listed = (np.maximum(before - upper, lower - before) > TOLERANCE_MW) | (excess > TOLERANCE_MW)
    listed &= ~relieved
    listed[np.nonzero(cause >= 0)[0], cause[cause >= 0]] = True
    hour, limit = np.nonzero(listed)
    forward = np.where(np.isfinite(upper - lower), after - upper >= lower - after, np.isfinite(upper))[listed]
    overloads = {
        "element": elements[limit],
        "direction": np.where(forward, "forward", "reverse").astype(object),
        "limit_mw": np.where(forward, upper[limit], -lower[limit]),
        "national_mw": national[listed],
        "required_flow_mw": before[listed],
        "flow_mw": after[listed],
        "overload_mw": np.where(excess > TOLERANCE_MW, excess, 0.0)[listed],
    }
    return allowed, causes, pd.DataFrame(overloads, index=hour)


def _summary(energy: pd.DataFrame, hours_cut: int, hours: int) -> tuple[str, ...]:
    ordered = energy.sort_values("curtailed_mwh", ascending=False, kind="stable")
    rows = [[name, *(f"{mwh:,.1f}" for mwh in values)] for name, *values in ordered.itertuples(index=False)]
    return (
        tr(
            "Curtailed firm contracts in {hours_cut:,} of {hours}. In MWh:",
            hours_cut=hours_cut,
            hours=count(hours, "hour"),
        ),
        *aligned([tr("contract"), tr("required"), tr("beyond its right"), tr("curtailed"), tr("allowed")], rows),
    )


def _warnings(constraints: pd.DataFrame, hours: pd.DataFrame, unlimited: pd.Series) -> tuple[str, ...]:
    warnings, broken = [], constraints[constraints["overload_mw"] > 0]
    if len(broken):
        warnings.append(
            tr(
                "The national flow alone exceeds the limit of {names} in {hours}. No cut of the contracts can mend "
                "that.",
                names=format_names(sorted(set(broken["element"]))),
                hours=name_hours(hours, np.unique(broken.index)),
            )
        )
    if len(unlimited):
        warnings.append(
            tr(
                "These contracts were not limited by a right (1.2), for want of one: {names}.",
                names=format_names(unlimited),
            )
        )
    return tuple(warnings)
