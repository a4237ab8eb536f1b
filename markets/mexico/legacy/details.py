"""The result tables of an allocation, each built a period at a time."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from scipy import sparse

from markets.mexico.legacy.feasible import SMALLEST_CUT_MW
from markets.mexico.legacy.model import Allotment, LegacyInputs, Period, ratio

Detail = Callable[[LegacyInputs, Allotment], pd.DataFrame]


def stacked(detail: Detail, inputs: LegacyInputs, allotments: Mapping[Period, Allotment]) -> pd.DataFrame:
    """The table of every period, after the columns year, season and block."""
    periods = sorted(allotments)
    distinct = {allotment: detail(inputs, allotment) for allotment in dict.fromkeys(allotments.values())}
    tables = [distinct[allotments[period]] for period in periods]
    when = pd.DataFrame(np.repeat(periods, [len(table) for table in tables], axis=0), columns=Period._fields)
    return pd.concat([when, pd.concat([each for each in tables if len(each)] or tables[:1], ignore_index=True)], axis=1)


def allocations(inputs: LegacyInputs, allotment: Allotment) -> pd.DataFrame:
    """A row for each contract in force. Feasible generation is that of (5.6), which includes losses."""
    columns = {
        "contract": inputs.contracts.index.to_numpy(),
        "assignable_mw": allotment.assignable.mw,
        "feasible_mw": allotment.feasible.mw,
        "holder": inputs.contracts["holder"].to_numpy(),
        "kind": inputs.contracts["kind"].to_numpy(),
        "mean_generation_mw": allotment.means.generation.sum(axis=1),
        "mean_load_mw": allotment.means.load.sum(axis=1),
        "feasible_generation_mw": allotment.feasible.generation.sum(axis=1),
    }
    return pd.DataFrame({name: values[allotment.in_force] for name, values in columns.items()})


def periods(inputs: LegacyInputs, allotment: Allotment) -> pd.DataFrame:
    optimum = allotment.optimum
    row = {
        "assignable_mw": allotment.assignable.mw.sum(),
        "feasible_mw": allotment.feasible.mw.sum(),
        "model_losses_mw": optimum.branch_losses.sum(),
        "iterations": optimum.iterations,
        "damped": optimum.damped,
        "final_scale": optimum.scale,
    }
    return pd.DataFrame([row])


def constraints(inputs: LegacyInputs, allotment: Allotment) -> pd.DataFrame:
    return allotment.optimum.constraints


def cuts(inputs: LegacyInputs, allotment: Allotment) -> pd.DataFrame:
    """Why each contract got less than its assignable MW: a row for each limit that cut it, or one for another cause."""
    optimum, settings = allotment.optimum, inputs.settings
    cut_mw = allotment.assignable.mw - allotment.feasible.mw
    others = np.setdiff1d(np.flatnonzero(cut_mw > SMALLEST_CUT_MW), optimum.cuts["contract"])
    causes = {
        "losses": settings.losses == "manual" and optimum.branch_losses.any(),
        "cuts at shared nodes": len(optimum.constraints) > 0,  # not a message
        "final test": optimum.scale < 1,  # not a message
        "fr2": settings.fr1 * settings.reduction < 1 - 1e-9,
    }
    other_cause = " or ".join(cause for cause, applies in causes.items() if applies)
    number = np.append(optimum.cuts["contract"], others)
    order = np.argsort(number, kind="stable")
    number, limit = number[order], np.append(optimum.cuts["constraint"], np.full(len(others), -1))[order]
    return pd.DataFrame(
        {
            "contract": inputs.contracts.index[number],
            "holder": inputs.contracts["holder"].to_numpy()[number],
            "cut_mw": cut_mw[number],
            "cause": np.where(limit < 0, other_cause, "limit").astype(object),
            **{
                name: np.append(optimum.constraints[name].to_numpy(object), "")[limit]
                for name in ("element", "contingency", "direction")
            },
            "relief_mw": np.append(optimum.cuts["relief_mw"], np.full(len(others), np.nan))[order],
        }
    )


def generation(inputs: LegacyInputs, allotment: Allotment) -> pd.DataFrame:
    return _elements(inputs, allotment.assignable.generation, allotment.feasible.generation)


def load(inputs: LegacyInputs, allotment: Allotment) -> pd.DataFrame:
    return _elements(inputs, allotment.assignable.load, allotment.feasible.load)


def nodes(inputs: LegacyInputs, allotment: Allotment) -> pd.DataFrame:
    """The network under the final rights, and beside it the solution of Manual 5.2, which has FR1 and losses."""
    feasible, optimum = allotment.feasible, allotment.optimum
    grid = optimum.grid
    return pd.DataFrame(
        {
            "node": inputs.network.nodes.index,
            "zone": inputs.zones.to_numpy(),
            "injection_mw": feasible.sources.sum(axis=0),
            "withdrawal_mw": feasible.load.sum(axis=0),
            "net_mw": feasible.injections,
            "angle_degrees": np.degrees(grid.topology.angles(grid.flows(feasible.injections))),
            "model_injection_mw": optimum.generation,
            "model_withdrawal_mw": optimum.load,
            "model_losses_mw": optimum.node_losses,
        }
    )


def branches(inputs: LegacyInputs, allotment: Allotment) -> pd.DataFrame:
    ends = inputs.network.branches[["from_node", "to_node"]].reset_index()
    flows = _flows(allotment, slice(len(ends)))
    return ends.assign(**flows, model_losses_mw=allotment.optimum.branch_losses)


def interfaces(inputs: LegacyInputs, allotment: Allotment) -> pd.DataFrame:
    flows = _flows(allotment, slice(len(inputs.network.branches), None))
    return pd.DataFrame({"interface": allotment.optimum.grid.interfaces, **flows})


def _flows(allotment: Allotment, elements: slice) -> dict[str, np.ndarray]:
    grid, injections = allotment.optimum.grid, allotment.feasible.injections
    flows = grid.topology.with_coupler_flows(grid.flows(injections), injections + grid.loop_injections)
    columns = {
        "flow_mw": grid.element_rows @ flows,
        "limit_mw": grid.upper,
        "reverse_limit_mw": -grid.lower,
        "model_flow_mw": grid.element_rows @ allotment.optimum.flows,
    }
    return {name: np.where(np.isfinite(values), values, np.nan)[elements] for name, values in columns.items()}


def _elements(inputs: LegacyInputs, assignable: sparse.csr_array, feasible: sparse.csr_array) -> pd.DataFrame:
    """A row for each element of the assignable vectors. `factor` is its weight in the feasible distributed node."""
    entries = assignable.tocoo()
    granted = feasible.toarray()[entries.row, entries.col]
    return pd.DataFrame(
        {
            "contract": inputs.contracts.index[entries.row],
            "node": inputs.network.nodes.index[entries.col],
            "zone": inputs.zones.to_numpy()[entries.col],
            "assignable_mw": entries.data,
            "feasible_mw": granted,
            "factor": ratio(granted, feasible.sum(axis=1)[entries.row]),
        }
    )
