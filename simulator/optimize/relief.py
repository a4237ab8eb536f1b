"""Making room when fixed flows already exceed some limits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from simulator.base.arrays import Floats, Ints
from simulator.optimize.degeneracy import restored
from simulator.optimize.flows import FlowModel
from simulator.optimize.lazy import at_vertex, solve_lazily
from simulator.optimize.program import LinearProgram
from simulator.optimize.ties import Optima


@dataclass(frozen=True, eq=False)
class Relief:
    rows: Ints  # of the limits that the fixed flows exceed
    raised_mw: float


def raise_limits_least(program: LinearProgram, models: Sequence[FlowModel], barred: Ints | None = None) -> Relief:
    """Raise the limits that fixed flows exceed by the fewest MW that the program's columns cannot cure.

    The columns must be able to stay at zero, as bids can, and the `barred` ones do. Limits that are exceeded and
    relieved alike, such as two sections of a line, count once. Equal choices share the cure by the rule for ties.
    """
    for model in models:
        model.add_limits(np.concatenate([state.grid.exceeded(state.fixed_flows)[0] for state in model.states]))
    rows = np.concatenate([model.rows for model in models])
    over, under = rows[program.row_upper[rows] < 0], rows[program.row_lower[rows] > 0]
    exceeded, sign = np.append(over, under), np.repeat([1.0, -1.0], [len(over), len(under)])
    if not len(exceeded):
        return Relief(exceeded, 0.0)
    excess_mw = np.append(-program.row_upper[over], program.row_lower[under])
    marks = np.column_stack([excess_mw, sign * _flows_of_any_awards(program, models)[exceeded]]).round(7) + 0.0
    _, first, alike = np.unique(marks, axis=0, return_index=True, return_inverse=True)
    alike = alike.ravel()
    whole_mw = np.zeros(len(first))
    np.maximum.at(whole_mw, alike, excess_mw)
    entries = sparse.csr_array((sign, (exceeded, alike)), (len(program.row_lower), len(first)))

    cures = program.add_columns(np.zeros(len(first)), 0, 0, entries)
    with restored(program):
        program.row_lower += entries @ whole_mw
        program.row_upper += entries @ whole_mw
        program.cost[:] = 0
        if barred is not None:
            program.upper[barred] = 0
        program.cost[cures], program.upper[cures] = -1, whole_mw
        choice = Optima(program, models, at_vertex(program, models, solve_lazily(program, models)))
        choice.share(cures, whole_mw)
    raised = np.maximum(whole_mw - choice.values[cures], 0)[alike]
    program.row_upper[over] += raised[: len(over)]
    program.row_lower[under] -= raised[len(over) :]
    return Relief(exceeded, float(raised.sum()))


def _flows_of_any_awards(program: LinearProgram, models: Sequence[FlowModel]) -> Floats:
    """By row, the flow of a random mix of the columns. It is equal only on limits that every column loads alike."""
    values, flows = np.random.default_rng(0).normal(size=len(program.cost)), np.zeros(len(program.row_lower))
    for model in models:
        flows[model.rows] = model.grid.rows(model.limits) @ model.flows(values)
    return flows
