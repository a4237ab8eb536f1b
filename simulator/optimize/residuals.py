"""The misses that checks of solutions find, as `run.json` reports them."""

from collections.abc import Iterable, Mapping


def largest(residuals: Iterable[Mapping[str, float]]) -> dict[str, float]:
    """The largest of each residual over several solutions."""
    worst: dict[str, float] = {}
    for each in residuals:
        for name, value in each.items():
            worst[name] = max(worst.get(name, 0.0), value)
    return worst
