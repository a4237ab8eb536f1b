"""The rule for prices, in every auction, where several sets of them clear the same awards.

1. The full limits are worth as little as they can be: the least sum of shadow price times MW of the limit.
2. The prices of the nodes in use are as close together as they can be: the least sum of squares about their mean.
3. So are those of all nodes. Last, the shadow prices have the least sum of squares.

Money follows from the first two steps. Neither changes when a limit is repeated, or a line is cut in sections.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import NoSolutionError
from simulator.base.language import tr
from simulator.optimize.degeneracy import eased
from simulator.optimize.faces import OptimalDuals
from simulator.optimize.program import LinearProgram, Solution

MIN_LIMIT_MW = 1e-2  # the price of a limit of zero must count for something too


@dataclass(frozen=True, eq=False)
class NodePrices:
    """`per_dual` is nodes by the program's rows. Unless `absolute`, only differences within an island have meaning."""

    per_dual: sparse.csr_array
    islands: Ints
    absolute: bool = False


@dataclass(frozen=True, eq=False)
class PricedLimits:
    """Rows that are limits. In the first step, the shadow price of each counts `sizes_mw` times `weight`."""

    rows: Ints
    sizes_mw: Floats
    weight: float = 1.0


@dataclass(frozen=True, eq=False)
class Priced:
    solution: Solution
    clearing: OptimalDuals  # every set of duals that clears the awards
    notes: tuple[str, ...] = ()


def choose_prices(
    program: LinearProgram, found: Solution, limits: Sequence[PricedLimits], prices: Sequence[NodePrices], in_use: Bools
) -> Priced:
    """The solution with the duals of the rule. The program must have every limit that the solution fills."""
    found = program.certify(found.values, found.duals)
    clearing = OptimalDuals(program, found)
    if clearing.surely_unique:
        return Priced(found, clearing)
    weights = np.zeros(len(found.duals))
    for each in limits:
        weights[each.rows] = each.weight * np.maximum(each.sizes_mw, MIN_LIMIT_MW)
    try:
        return Priced(_by_the_rule(program, found, weights, prices, in_use), clearing)
    except NoSolutionError:  # the solver's own duals have passed the check, so they can be published
        note = tr("the rule for prices could not be applied, so those that are not unique are the solver's choice")
        return Priced(found, clearing, (note,))


def _by_the_rule(
    program: LinearProgram, found: Solution, weights: Floats, prices: Sequence[NodePrices], in_use: Bools
) -> Solution:
    with eased(program, found.values, weights):
        face = OptimalDuals(program, program.solve()).face
    for nodes in (np.flatnonzero(in_use), np.arange(len(in_use))):
        rows = sparse.vstack([each.per_dual[nodes] for each in prices])
        face.least_squares(rows, adjust=partial(_about_their_means, prices, nodes))
    face.least_squares(sparse.eye_array(len(weights), format="csr")[np.flatnonzero(weights)])
    return program.certify(found.values, face.point)


def _about_their_means(prices: Sequence[NodePrices], nodes: Ints, values: Floats) -> Floats:
    """Each price less the mean of its island. Where the level of prices matters, the means count as well."""
    terms = []
    for each, own in zip(prices, np.split(values, len(prices)), strict=True):
        _, island, sizes = np.unique(each.islands[nodes], return_inverse=True, return_counts=True)
        means = sparse.csr_array((1 / sizes[island], (island, np.arange(len(nodes)))), (len(sizes), len(nodes))) @ own
        terms += [own - means[island], *([means] if each.absolute else [])]
    return np.concatenate(terms)
