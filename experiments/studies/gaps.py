"""Telling the user which prices a study lacks."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from experiments.studies.market import Valuer
from simulator.base.arrays import Bools
from simulator.base.errors import format_names
from simulator.base.language import tr
from simulator.base.receipt import note_left_out
from simulator.clock.hours import name_hours
from simulator.schemas.prices import PRICES


def missing_prices(market: Valuer, components: Iterable[str]) -> Bools:
    """Hours by the real nodes of the market: where any of these components is missing."""
    return np.any([np.isnan(market.panel.component(name)[:, :-2]) for name in components], axis=0)


def name_gaps(market: Valuer, components: Iterable[str]) -> str:
    return name_nodes(market, missing_prices(market, components))


def name_nodes(market: Valuer, missing: Bools) -> str:
    """`"A": 2026-02-01 hour 3, "B": ...`, for a mask of the first hours by nodes."""
    panel, columns = market.panel, np.flatnonzero(missing.any(axis=0))
    return format_names(
        (f'"{panel.nodes[n]}": {name_hours(panel.hours, np.flatnonzero(missing[:, n]))}' for n in columns), 3
    )


def note_gap(market: Valuer, gap: str, warning: str) -> None:
    note_left_out(PRICES.full_name, market.panel.file, "rows", gap, tr("no prices"), warning=warning)
