"""Chapter 5 of the Manual written out literally in cvxpy, with angles and every limit, and sharing no code with porteo.

Each loss iteration builds and solves the linear program, then the tie-break with the first optimum held.
"""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd
from scipy import sparse

FR1, FR2 = 4 / 3, 3 / 4
BASE_MVA = 100.0


def allocate_files(folder: str, out: str) -> None:
    branches = pd.read_csv(Path(folder, "branches.csv"), dtype={"from_node": str, "to_node": str})
    averages = pd.read_csv(Path(folder, "averages.csv"), dtype={"node": str})
    periods = {period: allocate_period(branches, rows) for period, rows in averages.groupby(["season", "block"])}
    pd.concat(periods, names=["season", "block"]).rename("feasible_mw").to_csv(out)


def allocate_period(
    branches: pd.DataFrame, averages: pd.DataFrame, losses: str = "manual", outages: tuple[str, ...] = ()
) -> pd.Series:
    """Feasible MW by contract, on one island. Each outage is a branch, lost with a set of angles of its own."""
    nodes = sorted({*branches["from_node"], *branches["to_node"]})
    contracts = sorted(set(averages["contract"]))
    g, d = (
        averages[averages["side"] == side]
        .pivot_table("mw", "contract", "node", "sum")
        .reindex(index=contracts, columns=nodes)
        .fillna(0)
        .to_numpy()
        for side in ("generation", "load")
    )
    assignable = np.minimum(g.sum(axis=1), d.sum(axis=1))
    g, d = (FR1 * each * (assignable / each.sum(axis=1))[:, None] for each in (g, d))
    ends = [sparse.eye_array(len(nodes), format="csr")[pd.Index(nodes).get_indexer(branches[end])] for end in _ENDS]
    r, x = branches["r_pu"].to_numpy(), branches["x_pu"].to_numpy()
    conductance, susceptance = r / (r**2 + x**2), -x / (r**2 + x**2)  # (7.41)

    withdrawn = np.zeros(len(nodes))
    for _ in range(100):
        y, z, flow = _solve(branches, ends[0] - ends[1], g, d, withdrawn, losses == "manual", outages)
        lost = (ends[0] + ends[1]).T @ (conductance / susceptance**2 * flow**2 / BASE_MVA) / 2  # (7.42), (5.9)
        if losses == "scaled":
            lost = lost - y * lost.sum() / y.sum()
        if losses == "none" or np.abs(lost - withdrawn).max() < _SETTLED_MW:
            return pd.Series(FR2 * d @ (z * _inverse(d.sum(axis=0))), pd.Index(contracts, name="contract"))
        withdrawn = lost
    raise RuntimeError("the losses do not settle")


_ENDS = ("from_node", "to_node")
_SETTLED_MW = 1e-3  # looser than porteo's, since an interior-point answer moves by more than 1e-5 MW
_GIVEN_UP_MW = (1e-5, 2e-5, 1e-4)  # of the first optimum; an interior point may stall in the thinnest slice


def _solve(
    branches: pd.DataFrame, incidence: Any, g: Any, d: Any, withdrawn: Any, spare: bool, outages: tuple[str, ...]
) -> tuple[Any, Any, Any]:
    y_bar, z_bar = g.sum(axis=0), d.sum(axis=0)
    shares = [cp.Variable(np.count_nonzero(bar), bounds=[0, 1]) for bar in (y_bar, z_bar)]  # (5.3), (5.4)
    y, z = (
        sparse.diags_array(bar).tocsc()[:, bar > 0] @ each for bar, each in zip((y_bar, z_bar), shares, strict=True)
    )
    surplus = sparse.csr_array(g * _inverse(y_bar)) @ y - sparse.csr_array(d * _inverse(z_bar)) @ z
    constraints, flows = [surplus >= 0 if spare else surplus == 0], []  # (5.2)
    for outage in (None, *outages):
        theta = cp.Variable(len(y_bar))
        closed = (branches["branch"] != outage).to_numpy(float)
        flows.append(flow := cp.Variable(len(branches)))
        constraints.append(
            cp.multiply(branches["x_pu"].to_numpy(), flow) == cp.multiply(closed, incidence @ theta)
        )  # (7.36)
        limit = branches["emergency_limit_mw" if outage else "limit_mw"].to_numpy()
        constraints += [theta[0] == 0, y - z == incidence.T @ flow + withdrawn]  # (5.8)
        constraints += [flow <= limit, flow >= -limit]  # (5.10)
    most = cp.Problem(cp.Maximize(cp.sum(z)), constraints).solve(solver="HIGHS")  # (5.1)
    unfairness = sum(bar[bar > 0] @ cp.square(1 - each) for bar, each in zip((y_bar, z_bar), shares, strict=True))
    for given_up in _GIVEN_UP_MW:
        with suppress(cp.SolverError):
            cp.Problem(cp.Minimize(unfairness), [*constraints, cp.sum(z) >= most - given_up]).solve(solver="CLARABEL")
            return y.value, z.value, flows[0].value
    raise RuntimeError("Clarabel cannot solve the tie-break")


def _inverse(values: Any) -> Any:
    return np.divide(1, values, out=np.zeros(len(values)), where=values > 0)
