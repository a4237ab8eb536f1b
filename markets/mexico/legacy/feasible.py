"""Feasible rights of one period (Base 13.2.5, Manual 5.2)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from markets.mexico.legacy.losses import loss_coefficients, loss_generation, nodal_losses, settle_losses
from markets.mexico.legacy.model import NEGLIGIBLE_MW, LegacyInputs, Optimum, Period, Vectors, ratio, tidy
from markets.mexico.legacy.program import AllocationProgram, room
from markets.mexico.legacy.settings import LegacySettings
from simulator.base.arrays import Floats
from simulator.base.errors import InfeasibleError, NoSolutionError, format_names
from simulator.base.language import tr
from simulator.config.sections import SolverSettings
from simulator.network.grid import Grid

FINAL_TOLERANCE_MW = 1e-5
SMALLEST_CUT_MW = 1e-4
LIMITS_NAMED_PER_CUT = 5


@dataclass(frozen=True, eq=False)
class Task:
    period: Period  # the first that has these contracts and limits
    assignable: Vectors
    grids: tuple[Grid, ...]
    held: Floats | None = None  # net injections of earlier rights, which stay fixed


@dataclass(frozen=True, eq=False)
class Method:
    """What every period shares."""

    settings: LegacySettings
    solver: SolverSettings
    coefficients: Floats  # of losses, by branch

    @classmethod
    def of(cls, inputs: LegacyInputs) -> Method:
        network, lossless = inputs.network, inputs.settings.losses == "none"
        coefficients = np.zeros(len(network.branches)) if lossless else loss_coefficients(network)
        return cls(inputs.settings, inputs.solver, coefficients)


def feasible_rights(method: Method, task: Task) -> tuple[Vectors, Optimum]:
    """Each contract's feasible vectors, after FR2 and the final test, and the solution that they come from."""
    try:
        return _feasible_rights(method, task)
    except NoSolutionError as error:
        raise NoSolutionError(tr("in {period}, {error}", period=task.period, error=error)) from error


def _feasible_rights(method: Method, task: Task) -> tuple[Vectors, Optimum]:
    settings, grid = method.settings, task.grids[0]
    model = _Model(method, task)
    try:
        settled = settle_losses(model.losses_after, len(grid.topology.nodes), settings)
    except InfeasibleError as error:
        raise NoSolutionError(model.why_infeasible()) from error
    granted = shared_out(model.assignable, model.generation, model.load).times(settings.reduction)
    scale = final_scale(granted.injections, task.grids, task.held)
    constraints, pressures = model.program.constraints()
    feasible = Vectors(tidy(granted.generation * scale), tidy(granted.load * scale))
    return feasible, Optimum(
        generation=model.generation,
        load=model.load,
        node_losses=nodal_losses(grid.topology, model.branch_losses),
        branch_losses=model.branch_losses,
        flows=grid.topology.with_coupler_flows(model.flows, model.injections + grid.loop_injections),
        grid=grid,
        constraints=constraints,
        cuts=limits_that_cut(task.assignable.times(settings.fr1 * settings.reduction), granted, constraints, pressures),
        iterations=settled.iterations,
        damped=settled.damped,
        scale=scale,
        residuals=model.program.residuals | {"loss_movement_mw": settled.moved_mw},
    )


class _Model:
    """The program of a period, and its last solution."""

    def __init__(self, method: Method, task: Task) -> None:
        settings = method.settings
        self._method, self._grid = method, task.grids[0]
        self.assignable = task.assignable.times(settings.fr1)
        self._held = None if task.held is None else task.held * settings.fr1
        self.program = AllocationProgram(
            self.assignable, task.grids, self._held, method.solver, supplies_losses=settings.losses == "manual"
        )
        self._with_losses = False

    def losses_after(self, withdrawals: Floats) -> Floats:
        grid, topology, held = self._grid, self._grid.topology, self._held
        self._with_losses = bool(withdrawals.any())
        self.generation, self.load = self.program.solve(withdrawals)
        self.injections = self.generation - self.load - withdrawals + (0 if held is None else held)
        self.flows = grid.flows(self.injections)
        self.branch_losses = self._method.coefficients * self.flows**2
        losses = nodal_losses(topology, self.branch_losses)
        if held is not None:  # new rights answer only for the losses that they add
            losses = np.maximum(losses - nodal_losses(topology, self._method.coefficients * grid.flows(held) ** 2), 0)
        losses *= np.isin(topology.island, topology.island[self.assignable.generation.indices])
        if self._method.settings.losses == "scaled":
            return losses - loss_generation(topology, self.generation, losses)
        return losses

    def why_infeasible(self) -> str:
        names = self.program.limit_names()
        if not names:
            return (
                tr("the contracts cannot supply the losses. Check r_pu and loop flows.")
                if self._with_losses
                else tr("no allocation can carry the loop flows and phase shifts. Check those flows.")
            )
        if self._with_losses:
            return tr(
                "the contracts cannot supply the losses within the limits of {names}. Check r_pu, loop flows and "
                "those limits.",
                names=format_names(names),
            )
        return tr(
            "no allocation keeps loop flows and phase shifts within the limits of {names}. Check those flows and "
            "limits.",
            names=format_names(names),
        )


def shared_out(assignable: Vectors, generation: Floats, load: Floats) -> Vectors:
    """Every contract at a node keeps the same share of its assignable MW ((5.6), (5.7); Base 13.2.5(b)(vi))."""
    generated, consumed = (
        vectors @ sparse.diags_array(ratio(total * (total > NEGLIGIBLE_MW), vectors.sum(axis=0)))
        for vectors, total in ((assignable.generation, generation), (assignable.load, load))
    )
    has_right = sparse.diags_array((generated.sum(axis=1) > 0) * (consumed.sum(axis=1) > 0) * 1.0)
    return Vectors(tidy(has_right @ generated), tidy(has_right @ consumed))


def final_scale(injections: Floats, grids: Sequence[Grid], held: Floats | None) -> float:
    """The most of the balanced rights, up to 1, that passes the test of simultaneous feasibility (Manual 2.1.15)."""
    before = np.zeros(len(injections)) if held is None else held
    scale = 1.0
    for grid in grids:
        limits, _ = grid.exceeded(grid.flows(before + injections), FINAL_TOLERANCE_MW)
        rows, (lower, upper) = grid.rows(limits), room(grid, limits, held)
        fixed, added = rows @ grid.flows(before), rows @ grid.topology.flows(injections)
        left, added = np.where(added > 0, upper - fixed, fixed - lower), np.abs(added)
        over = added > np.maximum(left, 0) + FINAL_TOLERANCE_MW
        scale = float((np.maximum(left[over], 0) / added[over]).min(initial=scale))
    for grid in grids:
        flows = grid.flows(before + scale * injections)
        limits, _ = grid.exceeded(flows, 2 * FINAL_TOLERANCE_MW)
        level, (lower, upper) = grid.rows(limits) @ flows, room(grid, limits, held)
        if (over := np.maximum(level - upper, lower - level) > 2 * FINAL_TOLERANCE_MW).any():
            raise NoSolutionError(
                tr(
                    "loop flows and phase shifts overload {names}, and the rights do not relieve them enough. Check "
                    "those flows and limits.",
                    names=format_names(grid.names(limits[over])),
                )
            )
    return scale


def limits_that_cut(uncut: Vectors, granted: Vectors, constraints: pd.DataFrame, pressures: Floats) -> pd.DataFrame:
    """For each contract, the binding limits that its withheld MW would load, and by how much. The costliest lead."""
    withheld = (uncut.sources - uncut.load) - (granted.sources - granted.load)
    relief = (withheld @ pressures.T) * (uncut.mw - granted.mw > SMALLEST_CUT_MW)[:, None]
    cost = np.round(relief * constraints["shadow_price"].to_numpy(), 9)
    leading = np.argsort(-cost, axis=1, kind="stable")[:, :LIMITS_NAMED_PER_CUT]
    contract, rank = np.nonzero(np.take_along_axis(relief, leading, axis=1) > SMALLEST_CUT_MW / 10)
    constraint = leading[contract, rank]
    return pd.DataFrame({"contract": contract, "constraint": constraint, "relief_mw": relief[contract, constraint]})
