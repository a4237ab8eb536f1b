"""Making room when fixed flows already exceed some limits."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from simulator.optimize.flows import FlowModel, add_exceeded
from simulator.optimize.program import LinearProgram


def raise_limits_least(program: LinearProgram, models: Sequence[FlowModel]) -> float:
    """Raise the limits that fixed flows exceed by the fewest MW that the program's columns cannot cure. Returns them.

    The columns must be able to stay at zero, as bids can.
    """
    for model in models:
        model.add_limits(np.concatenate([state.grid.exceeded(state.fixed_flows)[0] for state in model.states]))
    rows = np.concatenate([model.rows for model in models])
    over, under = rows[program.row_upper[rows] < 0], rows[program.row_lower[rows] > 0]
    if not len(over) + len(under):
        return 0.0
    exceeded, sign = np.append(over, under), np.repeat([-1.0, 1.0], [len(over), len(under)])
    entries = sparse.csr_array((sign, (exceeded, np.arange(len(sign)))), (len(program.row_lower), len(sign)))

    cost = program.cost.copy()
    program.cost[:] = 0
    raises = program.add_columns(
        np.ones(len(sign)), 0, np.append(-program.row_upper[over], program.row_lower[under]), entries
    )
    solution = program.solve()
    while add_exceeded(models, solution.values):
        solution = program.solve()

    raised = np.maximum(solution.values[raises], 0)
    program.row_upper[over] += raised[: len(over)]
    program.row_lower[under] -= raised[len(over) :]
    program.cost[: len(cost)], program.cost[raises], program.upper[raises] = cost, 0, 0
    return float(raised.sum())
