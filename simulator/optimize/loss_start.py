"""A warm start for a large program with loss segments.

Most of its columns are segments, and nearly all of those end up full or empty. Rough solutions with smooth losses show
where each flow will lie. The exact solve then starts from the basis that they suggest, with only the segments near each
flow, and takes back any other that it needs. So the start changes the time of the solve, and not its optimum.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from simulator.base.arrays import Bools, Floats
from simulator.optimize import warm_start
from simulator.optimize.lazy import LazyLimits, add_exceeded, solve_lazily
from simulator.optimize.losses import LossBlock, LossCurve
from simulator.optimize.program import LinearProgram, Solution
from simulator.optimize.rough import solve_roughly
from simulator.optimize.sifting import Sifting

ROUNDS = ((8, 1e-3), (30, 1e-3), (30, 1e-5))  # for each rough solution: its most steps, and its relative gap
NEARBY_SEGMENTS = 1  # on each side of the one in which a flow lies
ROOM_KEPT = 0.15  # a limit with more than this share of its room unused is left out of the next rough solution
CORNER_WIDTH = 0.05  # of a segment: how near to zero flow the corner of the loss curve is rounded off
BASIC_ROOM_MW = 1e4  # a variable is taken as basic if it has more room than this times its multiplier in cost units


@dataclass(frozen=True, eq=False)
class Estimate:
    values: Floats
    duals: Floats
    flows: Floats  # of each branch with losses
    loss_prices: Floats  # of a MW lost on each of them


def solve_with_losses(program: LinearProgram, losses: LossBlock, limits: LazyLimits, loss_price: float) -> Solution:
    """The first optimum of a program, within every limit. `loss_price` is a guess at the cost of a MW of losses."""
    is_large = len(program.cost) >= warm_start.MIN_COLUMNS and program.settings.name.lower() == "highs"
    if is_large and (estimate := _estimate(program, losses, limits, loss_price)):
        _start_from(program, losses, estimate)
        return solve_lazily(program, limits)
    return solve_lazily(program, limits, interior=True)


def _estimate(program: LinearProgram, losses: LossBlock, limits: LazyLimits, loss_price: float) -> Estimate | None:
    """Sequential quadratic programming. Each round also adds the limits that its solution comes close to."""
    no_flows = np.zeros(len(losses.curve.branches))
    estimate = Estimate(np.zeros(len(program.cost)), np.zeros(len(program.row_lower)), no_flows, no_flows + loss_price)
    first_limit = len(program.row_lower)
    for steps, gap in ROUNDS:
        rows = ~_far_from_binding(program, estimate.values) | (np.arange(len(program.row_lower)) < first_limit)
        rows[losses.rows] = False
        if (improved := _improved(program, losses, estimate, rows, steps, gap)) is None:
            return None
        estimate = improved
        add_exceeded(limits, estimate.values * warm_start.HEADROOM)
    return estimate


def _far_from_binding(program: LinearProgram, values: Floats) -> Bools:
    levels = program.matrix @ values
    return np.minimum(program.row_upper - levels, levels - program.row_lower) > ROOM_KEPT * np.abs(levels)


def _improved(
    program: LinearProgram, losses: LossBlock, last: Estimate, rows: Bools, steps: int, gap: float
) -> Estimate | None:
    """Solve without the segments. Each branch's losses follow their tangent, and their curvature is a cost."""
    others = np.setdiff1d(np.arange(len(program.cost)), losses.columns)
    matrix, per_loss = program.matrix[:, others], losses.entries_per_mw_lost()[rows]
    per_column, fixed_flows = -matrix[losses.rows], program.row_lower[losses.rows]  # these give the flows
    slopes, change = _smooth_slopes(losses.curve, last.flows), fixed_flows - last.flows
    lost_mw = (losses.curve.slopes * losses.filled_mw(last.flows)).sum(axis=(0, 2))
    offsets = per_loss @ (lost_mw + slopes * change)
    curvature = np.maximum(2 * losses.curve.loss_per_mw2 * last.loss_prices, 0)

    unit = _cost_unit(program)
    lower = np.append(program.row_lower[rows] - offsets, program.lower[others])
    upper = np.append(program.row_upper[rows] - offsets, program.upper[others])
    found = solve_roughly(
        (program.cost[others] + per_column.T @ (curvature * change)) / unit,
        matrix[rows] + per_loss @ sparse.diags_array(slopes) @ per_column,
        (lower, upper),
        steps,
        curvature=per_column.T @ sparse.diags_array(curvature / unit) @ per_column,
        gap=gap,
    )
    if found is None:
        return None
    values, duals = np.zeros(len(program.cost)), np.zeros(len(rows))
    values[others], duals[rows] = found[0], found[1] * unit
    flows = fixed_flows + per_column @ values[others]
    values[losses.columns] = losses.filled_mw(flows)
    return Estimate(values, duals, flows, -(per_loss.T @ duals[rows]))


def _cost_unit(program: LinearProgram) -> float:
    """What to divide costs by. Clarabel takes fewer steps when they are near one."""
    return float(np.abs(program.cost).max(initial=0)) / 10 or 1.0


def _smooth_slopes(curve: LossCurve, flows: Floats) -> Floats:
    """The slope of `r F^2`, or that of the first chord where it is steeper, with its corner at zero rounded off."""
    width = curve.widths_mw[(flows < 0).astype(int), np.arange(len(flows))]
    first_chord = np.clip(flows / CORNER_WIDTH, -width, width)
    return curve.loss_per_mw2 * np.where(np.abs(flows) < width / 2, first_chord, 2 * flows)


def _start_from(program: LinearProgram, losses: LossBlock, estimate: Estimate) -> None:
    """Give the program a back end that starts with the segments near each flow, and with the estimate's basis."""
    duals = np.pad(estimate.duals, (0, len(program.row_lower) - len(estimate.duals)))
    lower, upper = program.bounds()
    levels = np.append(estimate.values, program.matrix @ estimate.values)
    multipliers = np.append(program.cost - program.matrix.T @ duals, duals) / _cost_unit(program)
    basic = np.minimum(levels - lower, upper - levels) > BASIC_ROOM_MW * np.abs(multipliers) + 1e-9
    away = losses.segments_from(estimate.flows)
    basic[losses.columns] = away == 0
    columns = np.ones(len(program.cost), bool)
    columns[losses.columns] = away <= NEARBY_SEGMENTS
    at_upper = upper - levels < levels - lower
    sifting = Sifting(program.settings, columns, np.ones(len(duals), bool), at_upper[: len(columns)])
    sifting.start_from(program, basic, at_upper)
    program.backend = sifting
