"""The congestion rent of rights (CRIE-46-2015, section 3): the whole nodal price difference, with either sign."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from markets.mer.settlement.gaps import NO_PRICE, day_numbers, refuse_gaps
from simulator.base.arrays import Bools, Floats, Ints
from simulator.network.locations import Locations
from simulator.prices.panel import PricePanel


@dataclass(frozen=True, eq=False)
class Rents:
    """What rights are paid. A right's value is `rent_usd + losses_usd`."""

    days: pd.DatetimeIndex
    hours: Ints  # days by rights: the hours in force
    rent_usd: Floats  # days by rights
    losses_usd: Floats  # days by rights: minus the cost of the losses that the holder supplies (D4.1.3)
    hourly_usd: Floats  # by hour: the value of all the rights together


def congestion_rents(rights: pd.DataFrame, panel: PricePanel, locations: Locations | None = None) -> Rents:
    """Value rights (source, sink, mw, start, end, [loss_mw, loss_node]) on each day of the panel.

    `locations` adds hubs to the panel's nodes. A price that a right in force needs must be there.
    """
    loss_mw = rights["loss_mw"].fillna(0.0).to_numpy() if "loss_mw" in rights else np.zeros(len(rights))
    loss_node = rights.get("loss_node", rights["source"])
    loss_node = loss_node.where((loss_node != "") & (loss_mw != 0), rights["source"])
    ends, used = pd.factorize(np.concatenate([rights["source"], rights["sink"], loss_node]), sort=True)
    source, sink, supplier = ends.reshape(3, len(rights))
    prices = panel.at(used, "price", locations)

    days, day = day_numbers(panel.hours)
    held, mw = in_force(rights, days), rights["mw"].to_numpy(float)

    def by_location(*terms: tuple[Ints, Floats]) -> Floats:
        shape, own = (len(rights), len(used)), np.arange(len(rights))
        return sum(held @ sparse.csr_array((values, (own, places)), shape) for places, values in terms)[day]  # type: ignore[index]

    needed = by_location(*((places, np.ones(len(rights))) for places in (source, sink, supplier))) > 0
    refuse_gaps(np.isnan(prices) & needed, panel.hours, pd.Index(used), NO_PRICE, panel.file)
    prices = np.where(needed, prices, 0.0)
    daily = np.add.reduceat(prices, np.searchsorted(day, np.arange(len(days))), axis=0)
    return Rents(
        days=days,
        hours=held * np.bincount(day)[:, None],
        rent_usd=held * mw * (daily[:, sink] - daily[:, source]) + 0.0,
        losses_usd=held * -loss_mw * daily[:, supplier],
        hourly_usd=(prices * by_location((sink, mw), (source, -mw), (supplier, -loss_mw))).sum(axis=1),
    )


def in_force(rights: pd.DataFrame, days: pd.DatetimeIndex) -> Bools:
    """Days by rights. A blank start or end sets no limit."""
    dates = days.to_numpy()[:, None]
    return ~((dates < rights["start"].to_numpy("datetime64[ns]")) | (dates > rights["end"].to_numpy("datetime64[ns]")))
