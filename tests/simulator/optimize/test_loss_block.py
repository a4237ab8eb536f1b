"""A generator at A serves 49.75 MW at B over a line that loses 0.0002 F^2: 0.5 MW at F = 50."""

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from simulator import Case
from simulator.optimize.flows import FlowModel, State, solve_within_limits
from simulator.optimize.losses import LossBlock, LossCurve
from simulator.optimize.program import LinearProgram
from tests.support.networks import two_nodes


def served(price, r_pu=0.02):
    grid, program = Case(branches=two_nodes(100)).network.grid(), LinearProgram()
    program.add_columns([price], 0, 200)
    block = LossBlock(program, LossCurve.of(grid, np.array([r_pu]), segments=10, unrated_mw=1))
    injections = sparse.hstack([sparse.csr_array([[1.0], [0.0]]), block.injections])
    model = FlowModel(program, [State(grid, grid.idle_flows)], injections, balanced=False)
    model.withdraw(np.array([0, 50 - r_pu * 12.5]))
    block.attach(model)
    return block, lambda: solve_within_limits(program, [model])


def test_between_the_ends_of_a_segment_losses_follow_the_chord():
    curve = served(1)[0].curve
    assert [curve.losses(np.array([mw]))[0] for mw in (50, -55, 60)] == approx([0.5, (0.5 + 0.72) / 2, 0.72])


def test_a_negative_price_makes_the_program_invent_losses():
    block, solve = served(-1)
    assert block.invented_mw(solve().values)[0] > 1


@pytest.mark.parametrize(("price", "restricted"), [(1, []), (0, []), (-1, ["AB"])])
def test_only_the_losses_of_the_flow_are_left_at_any_price(price, restricted):
    block, solve = served(price)
    assert block.without_invented(solve).values[0] == approx(50.25)
    assert block.restricted == restricted


def test_a_negative_resistance_gains_only_what_its_flow_gives():
    block, solve = served(1, r_pu=-0.02)
    assert block.without_invented(solve).values[0] == approx(49.75)
