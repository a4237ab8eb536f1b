"""Checks that a price and its components agree."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from simulator.base.arrays import Bools, Floats
from simulator.base.errors import Findings, InputError, count, warn
from simulator.base.language import tr, tr_later
from simulator.prices.panel import COMPONENTS, PricePanel
from simulator.prices.rows import PriceRows

ROUNDING = 0.05  # four figures rounded to cents miss by up to 0.02
# In CENACE's year from July 2016, the energy component of a few zones differs from the others' in 45 hours.
MAX_ODD_SHARE = 0.02
MIN_PRICES_FOR_SHARE = 1000
OPPOSITE_SIGN = tr_later(
    "Congestion with the opposite sign would fit. Change its sign, so that price = energy + losses + congestion."
)


def check_sum(rows: PriceRows, values: Mapping[str, Floats]) -> None:
    """Energy, losses and congestion add up to the price in each row that has all four."""
    with Findings() as findings:
        rows.report(findings, np.flatnonzero(_misses_sum(values)), "price", lambda row: _describe_sum(values, row))


def check_across_nodes(panel: PricePanel) -> None:
    """The checks that need all the files: of components that came apart, and of prices that have no energy."""
    given = panel.components
    if len(given) == len(COMPONENTS) and (wrong := np.argwhere(_misses_sum(given))).size:
        row, node = wrong[0]
        place = tr("at {node} in {hour}", node=panel.nodes[node], hour=_name_hour(panel, row))
        raise InputError(f"{place}, {_describe_sum(given, (row, node))}", panel.file)
    if {"price", "congestion"} <= given.keys():
        _check_energy(panel)


def _misses_sum(values: Mapping[str, Floats]) -> Bools:
    return np.abs(values["energy"] + values["losses"] + values["congestion"] - values["price"]) > ROUNDING


def _describe_sum(values: Mapping[str, Floats], cell: int | tuple[int, int]) -> str:
    price, energy, losses, congestion = (values[name][cell] for name in COMPONENTS)
    remedy = (
        tr(OPPOSITE_SIGN) if abs(energy + losses - congestion - price) <= ROUNDING else tr("Correct the wrong one.")
    )
    return tr(
        "energy, losses and congestion add up to {total:.10g}, not {price:.10g}. {remedy}",
        total=energy + losses + congestion,
        price=price,
        remedy=remedy,
    )


def _check_energy(panel: PricePanel) -> None:
    """Where energy is not given, price less losses less congestion must be the same at all the nodes of an island."""
    given = panel.components
    rest = given["price"] - given.get("losses", 0)
    if "energy" in given:
        rest[~np.isnan(given["energy"])] = np.nan
    energy = rest - given["congestion"]
    if not len(uneven := np.flatnonzero(_spread(energy) > ROUNDING)):
        return
    row = uneven[0]
    low, high = np.nanargmin(energy[row]), np.nanargmax(energy[row])
    found = tr(
        "price less losses less congestion is the energy component, which an island's nodes share. But it differs in "
        "{hours}: in {hour} it is {low:.10g} at {low_node} and {high:.10g} at {high_node}.",
        hours=count(len(uneven), "hour"),
        hour=_name_hour(panel, row),
        low=energy[row, low],
        low_node=panel.nodes[low],
        high=energy[row, high],
        high_node=panel.nodes[high],
    )
    if np.mean(_spread(rest[uneven] + given["congestion"][uneven]) <= ROUNDING) > 1 / 2:
        raise InputError(f"{found} {tr(OPPOSITE_SIGN)}", panel.file)
    if "losses" not in given:
        return  # the differences may be the losses
    odd = np.count_nonzero(np.abs(energy[uneven] - np.nanmedian(energy[uneven], axis=1, keepdims=True)) > ROUNDING)
    if (prices := np.count_nonzero(~np.isnan(energy))) >= MIN_PRICES_FOR_SHARE and odd <= MAX_ODD_SHARE * prices:
        warn(
            tr(
                "{file}: {found} Published prices have a few such hours, so these are read as they are.",
                file=panel.file,
                found=found,
            )
        )
    elif islands := _count_islands(energy):
        warn(
            tr(
                "{file}: {found} The {islands} groups of nodes that always agree are taken for islands.",
                file=panel.file,
                found=found,
                islands=islands,
            )
        )
    else:
        remedy = tr("Correct the wrong component. If the figures are right, add an energy column.")
        raise InputError(f"{found} {remedy}", panel.file)


def _name_hour(panel: PricePanel, row: int) -> str:
    return tr("hour {hour} of {day:%Y-%m-%d}", hour=panel.hours["hour"].iloc[row], day=panel.hours["date"].iloc[row])


def _spread(values: Floats) -> Floats:
    """The highest less the lowest value of each hour."""
    return np.fmax.reduce(values, axis=1) - np.fmin.reduce(values, axis=1)


def _count_islands(energy: Floats) -> int:
    """How many groups of nodes agree in every hour, or 0 unless there are several and none is a single node."""
    left = np.flatnonzero(~np.isnan(energy).all(axis=0))
    left = left[np.argsort(np.isnan(energy[:, left]).sum(axis=0), kind="stable")]
    islands = 0
    while len(left):
        differs = (np.abs(energy[:, left] - energy[:, left[:1]]) > ROUNDING).any(axis=0)
        if np.count_nonzero(~differs) == 1:
            return 0
        left, islands = left[differs], islands + 1
    return islands if islands > 1 else 0
