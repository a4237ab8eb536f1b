"""Small prices, positions and rights for the hedge study and the forecast."""

import numpy as np
import pandas as pd

from experiments import study_forecast
from simulator import Case
from simulator.clock.calendar import Calendar


def prices(start, end, congestion, losses=None, energy=100.0, timezone=None):
    """By node, `congestion` and `losses` are a number, a number for each day, or a function of the table of hours."""
    hours = Calendar(timezone).hours(pd.Timestamp(start).date(), pd.Timestamp(end).date())
    day = pd.factorize(hours["date"])[0]

    def hourly(value):
        return value(hours) if callable(value) else np.asarray(value, float)[day] if np.ndim(value) else float(value)

    table = pd.concat(
        hours[["date", "hour"]].assign(
            node=node, energy=hourly(energy), losses=hourly((losses or {}).get(node, 0)), congestion=hourly(own)
        )
        for node, own in congestion.items()
    )
    return table.assign(price=table["energy"] + table["losses"] + table["congestion"]).reset_index(drop=True)


def noise(seed, size=30):
    return lambda hours: np.random.default_rng(seed).normal(0, size, len(hours))


def position(name="P", source="A", sink="B", mw=1, **more):
    return {"position": name, "source": source, "sink": sink, "mw": mw} | more


def right(name="R", source="A", sink="B", mw=1, start="2027-01-01", end="2027-12-31", **more):
    return {"right": name, "source": source, "sink": sink, "mw": mw, "start": start, "end": end} | more


def table(*rows):
    return pd.DataFrame(rows)


def wandering(seed, size=30):
    """Hourly noise around a level that moves slowly."""

    def values(hours):
        rng = np.random.default_rng(seed)
        level = pd.Series(rng.normal(0, 30 * size, len(hours))).rolling(900, min_periods=1).sum() / 900
        return level.to_numpy() + rng.normal(0, size, len(hours))

    return values


def forecast(prices, *rights, settings=None, **tables):
    return study_forecast(Case(settings=settings, prices=prices, rights=table(*rights) if rights else None, **tables))
