from simulator.testing import *  # noqa: F403
