import signal

import highspy
import numpy as np
import pytest
from scipy import sparse

from simulator.optimize.program import LinearProgram


@pytest.fixture(autouse=True)
def _ctrl_c_is_not_ignored():
    """A job that runs in the background starts with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("interior", [False, True])
def test_ctrl_c_stops_highs_before_the_optimum(interior):
    rng, program = np.random.default_rng(0), LinearProgram()
    program.add_columns(-rng.random(600), 0, 1)
    program.add_rows(sparse.csr_array(rng.random((300, 600)) * (rng.random((300, 600)) < 0.1)), -np.inf, 1)
    highs = program.backend._highs
    for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
        callback.subscribe(lambda _: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        program.solve(interior=interior)
    assert highs.getModelStatus() == highspy.HighsModelStatus.kInterrupt
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
