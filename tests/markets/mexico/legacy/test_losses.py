"""The iteration of Manual 5.3.3, on losses that are a straight line of those before."""

import numpy as np
import pytest
from pytest import approx

from markets.mexico.legacy.losses import settle_losses
from markets.mexico.legacy.settings import LegacySettings
from simulator import NoSolutionError
from simulator.base.errors import InfeasibleError


def settled(losses_after, **settings):
    return settle_losses(losses_after, 1, LegacySettings(**settings))


@pytest.mark.parametrize(("slope", "damped"), [(0.6, False), (-0.4, False), (-0.5, False), (-0.6, True)])
def test_losses_are_damped_only_when_they_swing_back_by_more_than_half(slope, damped):
    result = settled(lambda losses: 8 + slope * losses)
    assert (result.withdrawals, result.damped) == (approx([8 / (1 - slope)], abs=1e-4), damped)


def test_the_iteration_ends_when_losses_move_by_less_than_the_tolerance():
    # They move by 8, 4, 2, 1 and 0.5 MW.
    result = settled(lambda losses: 8 + losses / 2, loss_tolerance_mw=1, loss_iterations=5)
    assert (result.withdrawals.tolist(), result.iterations, result.moved_mw) == ([15], 5, 0.5)
    with pytest.raises(NoSolutionError, match=r"iteration 4: they still move by 1 MW\."):
        settled(lambda losses: 8 + losses / 2, loss_tolerance_mw=1, loss_iterations=4)


def test_losses_that_keep_growing_are_refused_in_spite_of_damping():
    with pytest.raises(NoSolutionError, match="in spite of damping"):
        settled(lambda losses: 8 + 2 * losses, loss_iterations=3)


def test_a_step_to_losses_that_the_network_cannot_carry_is_halved():
    def losses_after(losses):
        if losses[0] > 6:
            raise InfeasibleError("over a limit")
        return np.array([8.0]) - losses

    result = settled(losses_after)  # 0, then 8, which fails, then 4
    assert (result.withdrawals.tolist(), result.iterations, result.damped) == ([4], 3, True)
