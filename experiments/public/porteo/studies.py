"""Studies of hedges, forecasts, revenue adequacy, and the three regimes side by side."""

from experiments import __all__, __dir__, __getattr__  # noqa: F401
