"""porteo simulates transmission rights and charges.

Describe a job as a `Case`, and give it to a function. Each function returns a `Result` that holds DataFrames.

    case = porteo.Case(rights="mine.xlsx", prices="downloads")
    porteo.mexico.settle_rights(case).right_values

The markets are `porteo.mexico`, `porteo.mer` and `porteo.tariff`. The studies are in `porteo.studies`.
`porteo.testing` helps to test a rule of your own. `help` on any function lists the tables that it reads and returns.
"""

import importlib
from typing import Any

import simulator

_PARTS = ("mer", "mexico", "studies", "tariff", "testing")
__all__ = sorted([*simulator.__all__, *_PARTS])


def __getattr__(name: str) -> Any:
    """Each name loads on first use, so that `import porteo` is quick."""
    if name in _PARTS:
        return importlib.import_module(f"{__name__}.{name}")
    if name in simulator.__all__:
        return getattr(simulator, name)
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    raise AttributeError(f"porteo has no attribute {name!r}. It has: {', '.join(__all__)}")


def __dir__() -> list[str]:
    return __all__
