"""For testing a rule of your own: Hypothesis strategies, and an assertion of revenue adequacy."""

from simulator.testing import __all__, __dir__, __getattr__  # noqa: F401
