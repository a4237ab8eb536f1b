"""One month of an auction as arrays: what goes into the program, and what comes out."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import sparse

from markets.mer.auction.book import in_force
from markets.mer.settings import AuctionSettings
from simulator.base.arrays import Floats
from simulator.clock.calendar import DAY, month_span, season_of
from simulator.network.grid import Grid
from simulator.network.locations import Locations, loss_nodes
from simulator.network.model import Network
from simulator.optimize.losses import LossCurve

DEFAULT_LOSS_SEGMENTS = 10
LIMIT_KEYS = ["equation", "dual", "outages", "kind", "element", "contingency", "direction"]
CONSTRAINT_COLUMNS = [*LIMIT_KEYS, "flow_mw", "limit_mw", "shadow_price"]


@dataclass(frozen=True, eq=False)
class Month:
    """`bids` gains, for the month: `price` and `loss_price` per MW, `loss_share`, `sign` (-1 for a sale) and `firm`.

    A purchase's `loss_share` is the most that it supplies for each MW, and a sale's is what each MW releases.
    """

    name: str
    grids: Mapping[str, Grid]  # each configuration by its planned outages (D5.2); the first bears the losses
    bids: pd.DataFrame
    paths: sparse.csc_array  # nodes by bids: one MW of T
    loss_places: sparse.csc_array  # nodes by bids: one MW of VITX
    held: pd.DataFrame
    held_paths: sparse.csc_array
    held_losses_mw: Floats  # by node; zero when losses are left out
    curve: LossCurve | None

    @property
    def grid(self) -> Grid:
        return next(iter(self.grids.values()))

    @cached_property
    def held_injections(self) -> Floats:
        """TE + TOE."""
        return self.held_paths @ self.held["mw"].to_numpy()

    @cached_property
    def held_firm_injections(self) -> Floats:
        """TE."""
        return self.held_paths @ (self.held["mw"] * (self.held["product"] == "df")).to_numpy()

    def injections(self, awarded_mw: Floats, loss_mw: Floats) -> Floats:
        """By node: all rights after the auction, with the losses that they supply if losses are modelled."""
        sign = self.bids["sign"].to_numpy()
        supplied = self.held_losses_mw + self.loss_places @ (sign * loss_mw) if self.curve else 0
        return self.held_injections + self.paths @ (sign * awarded_mw) + supplied

    def likeness(self) -> tuple[object, ...]:
        """Equal for the months of one auction that have the same program."""
        arrays = (self.bids[["mw", "loss_share"]].to_numpy(), self.held["mw"].to_numpy(), self.held_losses_mw)
        matrices = (self.paths, self.loss_places, self.held_paths)
        parts = (*arrays, *(part for matrix in matrices for part in (matrix.data, matrix.indices)))
        return (*map(id, self.grids.values()), *self.held["product"], *(part.tobytes() for part in parts))


@dataclass(frozen=True, eq=False)
class Outcome:
    """Prices are USD for a MW injected all month, in the sign of (13) and (14): a right pays source less sink."""

    awarded_mw: Floats
    loss_mw: Floats
    pn: Floats
    pon: Floats
    firm_margins: Floats  # by bid: beta . max(0, HM T) for one MW
    constraints: pd.DataFrame
    flows: Floats
    unused_losses_mw: float  # what rights held supply beyond the network's losses
    residuals: Mapping[str, float]
    notes: tuple[str, ...] = ()
    ac_cut: float = 0.0  # the share that D6.3 took off
    price_range: Floats | None = None  # by bid: the lowest and the highest marginal price of a MW that clears


def without_awards(month: Month, *, ranges: bool) -> Outcome:
    """The outcome of a month that is not cleared. It has no prices, and the flows are those of the rights held."""
    no_mw, no_prices = np.zeros(len(month.bids)), np.full(len(month.held_injections), np.nan)
    return Outcome(
        awarded_mw=no_mw,
        loss_mw=no_mw,
        pn=no_prices,
        pon=no_prices,
        firm_margins=no_mw,
        constraints=pd.DataFrame(columns=CONSTRAINT_COLUMNS),
        flows=month.grid.flows(month.held_injections),
        unused_losses_mw=0.0,
        residuals={},
        price_range=np.full((2, len(no_mw)), np.nan) if ranges else None,
    )


def loss_segments(bids: pd.DataFrame, settings: AuctionSettings) -> int:
    if settings.loss_segments is not None:
        return settings.loss_segments
    return DEFAULT_LOSS_SEGMENTS if ((bids["side"] == "buy") & (bids["loss_percent"] > 0)).any() else 0


def build_month(
    name: str,
    network: Network,
    locations: Locations,
    bids: pd.DataFrame,
    rights: pd.DataFrame,
    months: int,
    settings: AuctionSettings,
) -> Month:
    """The admitted bids of an auction of `months` months, on the network and beside the rights of one of them."""
    season = season_of(month_span(name)[0])
    held = in_force(rights, name).sort_values("right")
    grids = _configurations(network, *month_span(name))
    curve = None
    if segments := loss_segments(bids, settings):
        r_pu = network.resistances("mer.auction.loss_segments=0") / (2 if settings.loss_slope == "printed" else 1)
        unrated_mw = settings.loss_range_mw or float(bids["mw"].sum() + held["mw"].sum()) or 1.0
        curve = LossCurve.of(
            next(iter(grids.values())), r_pu, segments, unrated_mw, bounded=bool(settings.loss_range_mw)
        )
    bids = _monthly_bids(bids, held, months)

    def loss_places(table: pd.DataFrame) -> sparse.csc_array:
        places = loss_nodes(table)
        return locations.weights(season).tocsc()[:, locations.numbers(places)]

    return Month(
        name=name,
        grids=grids,
        bids=bids,
        paths=locations.paths(bids, season),
        loss_places=loss_places(bids),
        held=held,
        held_paths=locations.paths(held, season),
        held_losses_mw=loss_places(held) @ held["loss_mw"].to_numpy() * (curve is not None),
        curve=curve,
    )


def _monthly_bids(bids: pd.DataFrame, held: pd.DataFrame, months: int) -> pd.DataFrame:
    """Amounts are equal in every month (3.3.4). Sales shrink, at the same price, to what is held in the month."""
    sale = (bids["side"] == "sell").to_numpy()
    sold = held.set_index("right").reindex(bids["right"].where(sale))
    held_mw, held_loss_mw = (sold[name].fillna(0.0).to_numpy() for name in ("mw", "loss_mw"))
    offered_mw = bids["mw"].groupby([bids["right"], sale]).transform("sum").to_numpy()
    mw, share = bids["mw"].to_numpy(), bids["loss_percent"].to_numpy() / 100
    return bids.assign(
        mw=np.where(sale, mw * np.minimum(1, held_mw / offered_mw), mw),
        price=bids["amount_usd"] / months / mw,
        loss_share=np.where(sale, _ratio(held_loss_mw, held_mw), share),
        loss_price=np.where(sale, 0, _ratio(bids["loss_discount_usd"].to_numpy() / months, share * mw)),
        loss_node=np.where(sale, sold["loss_node"].fillna("").to_numpy(object), bids["loss_node"]),
        sign=np.where(sale, -1.0, 1.0),
        firm=bids["product"] == "df",
    )


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0)


def _configurations(network: Network, first: dt.date, last: dt.date) -> dict[str, Grid]:
    """The grids of a month, the one that lasts longest first."""
    grids: Counter[Grid] = Counter()
    for day, following in pairwise([*network.changes(first, last), last + DAY]):
        grids[network.grid(day, connected=True)] += (following - day).days
    usual = network.topology.in_service
    return {
        " ".join(network.branches.index[usual & ~grid.topology.in_service]): grid for grid, _ in grids.most_common()
    }
