"""Losses on a DC model, and the iteration that finds them (Manual 5.3 and chapter 7)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from markets.mexico.legacy.model import ratio
from markets.mexico.legacy.settings import LegacySettings
from simulator.base.arrays import Floats
from simulator.base.errors import InfeasibleError, NoSolutionError
from simulator.base.language import tr, tr_later
from simulator.network.model import Network
from simulator.network.topology import BASE_MVA, Topology

SHORTEST_STEP = 1 / 64


@dataclass(frozen=True)
class Settled:
    withdrawals: Floats
    iterations: int
    damped: bool
    moved_mw: float


def loss_coefficients(network: Network) -> Floats:
    """MW lost for each MW squared of flow: G / B**2 of (7.42) in per unit, which is R (R**2 + X**2) / X**2."""
    r, x = network.resistances(), network.branches["x_pu"].to_numpy()
    return np.where(network.topology.conducting, ratio(r * (r**2 + x**2), x**2), 0) / BASE_MVA


def nodal_losses(topology: Topology, branch_losses: Floats) -> Floats:
    """Half of each branch's loss at each of its ends (5.9)."""
    ends = np.append(topology.from_node, topology.to_node)
    return np.bincount(ends, np.tile(branch_losses / 2, 2), len(topology.nodes)).astype(float)


def loss_generation(topology: Topology, generation: Floats, node_losses: Floats) -> Floats:
    """What each node adds when one factor scales all generation of an island to its losses (Base 13.2.5(b)(v))."""
    lost, generated = (np.bincount(topology.island, mw).astype(float) for mw in (node_losses, generation))
    return generation * ratio(lost, generated)[topology.island]


def settle_losses(losses_after: Callable[[Floats], Floats], nodes: int, settings: LegacySettings) -> Settled:
    """Iterate from no losses until they stop moving (Manual 5.3.3). Steps are halved whenever one overshoots.

    `losses_after` solves the allocation with the given nodal losses and returns those that its flows cause.
    """
    solved = trial = move = np.zeros(nodes)
    step = 1.0
    for iteration in range(1, settings.loss_iterations + 1):
        try:
            last, move = move, losses_after(trial) - trial
        except InfeasibleError:
            if iteration == 1 or step <= SHORTEST_STEP:
                raise
            step /= 2
        else:
            solved = trial
            if np.abs(move).max() < settings.loss_tolerance_mw:
                return Settled(solved, iteration, step < 1, float(np.abs(move).max()))
            if iteration > 1 and (move @ last < -0.5 * (last @ last) or move @ move > last @ last):
                step = max(step / 2, SHORTEST_STEP)
        trial = solved + step * move
    moving = (
        tr_later(
            "the losses have not settled at iteration {iteration}: they still move by {mw:.3g} MW, in spite of damping."
        )
        if step < 1
        else tr_later("the losses have not settled at iteration {iteration}: they still move by {mw:.3g} MW.")
    )
    remedy = tr(
        "Check r_pu, raise mexico.legacy.loss_iterations or loss_tolerance_mw, or choose another mexico.legacy.losses."
    )
    raise NoSolutionError(f"{tr(moving, iteration=settings.loss_iterations, mw=np.abs(move).max())} {remedy}")
