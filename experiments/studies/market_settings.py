"""The settings of scenarios, and of the studies that compare, stress and replay markets."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from simulator.base.language import tr
from simulator.config.sections import Settings, split_list


def _as_list(value: object) -> object:
    """`--shares 0.5,1` is a list too."""
    if isinstance(value, str):
        return split_list(value)
    return [value] if isinstance(value, int | float) else value


class ScenarioSettings(Settings):
    """Dispatch scenarios. Each factor is lognormal with a mean of 1, and holds for the whole of its scenario."""

    count: int = Field(20, ge=1, le=100_000)
    """How many scenarios are dispatched."""
    fuel_sigma: float = Field(0.2, ge=0, le=2)
    """The standard deviation of the logarithm of the factor on the prices of `fuel_units`."""
    hydro_sigma: float = Field(0.15, ge=0, le=2)
    """The same, of the factor on the MW that `hydro_units` offer."""
    demand_sigma: float = Field(0.02, ge=0, le=2)
    """The same, of the factor on all demand."""
    hydro_units: tuple[str, ...] = ("*hydro*", "*hidro*")
    """The names of hydro units, where `*` stands for any letters."""
    fuel_units: tuple[str, ...] = ("*",)
    """The names of units that burn fuel. A hydro unit is never one, and a price of 0 or less stays as it is."""
    branch_outages: float = Field(4, ge=0, le=1000)
    """Mean forced outages of branches a year, in the whole network."""
    unit_outages: float = Field(4, ge=0, le=1000)
    """Mean forced outages of units a year, in the whole system."""
    outage_days: int = Field(3, ge=1, le=366)
    """How long a forced outage lasts."""

    _lists = field_validator("hydro_units", "fuel_units", mode="before")(_as_list)


class CompareSettings(Settings):
    """One transaction under each regime."""

    source: str | None = None
    """The node or hub where the transaction injects. With `sink` and `mw`, it replaces the `positions` table."""
    sink: str | None = None
    """The node or hub where it withdraws."""
    mw: float | None = Field(None, gt=0)
    """Its MW, in every hour."""
    dft_price: float | None = None
    """An assumed price of the DFT, per MWh. By default `right_price`, else its auction's, else its mean value."""
    firm_price: float | None = Field(None, ge=0)
    """The same for the firm right. By default `right_price` in a MER case, else its auction's, else the minimum bid."""
    dft_bid: float | None = None
    """What the transaction bids in the Mexican auction, per MWh. By default it takes the price that others set."""
    firm_bid: float | None = Field(None, ge=0)
    """The same in the MER's auction."""
    mxn_per_usd: float | None = Field(None, gt=0)
    """The pesos that one dollar is worth, where an auction's currency is not that of the prices."""
    currency: str | None = Field(None, min_length=1)
    """The currency of the prices. By default MXN, or USD in a MER case."""
    exchange_rate: float | None = Field(None, gt=0)
    """What one unit of `tariff.currency` is worth in that of the prices, where the two differ."""

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if len({value is None for value in (self.source, self.sink, self.mw)}) > 1:
            raise ValueError(tr("give source, sink and mw together"))
        return self


class AdequacySettings(Settings):
    """Rent against payouts."""

    shares: tuple[Annotated[float, Field(gt=0, le=10)], ...] = (0.5, 0.75, 1.0, 1.25)
    """Shares of capacity sold. All rights are scaled together until their most loaded limit is at that share."""
    deratings: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = (0.1, 0.2)
    """Shares by which every limit falls, each for the whole period."""
    outages: tuple[str, ...] | None = None
    """Branches or contingencies to lose, each for the whole period. By default the three that rights load most."""
    scenarios: bool = False
    """Whether to add the random scenarios of `study.scenarios`. Setting their count does so too."""
    national: bool = True
    """In the MER, whether national trade is left out of the rent, as it is of the CVT. It needs the nodes' areas."""

    _lists = field_validator("shares", "deratings", "outages", mode="before")(_as_list)


class ReplaySettings(Settings):
    """An auction cleared again."""

    bid: str | None = None
    """The bid whose award and price are traced against what it offers."""
    price: float | None = None
    """A new offer for that bid: per MWh in Mexico, and `amount_usd` in the MER."""
    mw: float | None = Field(None, ge=0)
    """New MW for that bid."""
    trace: Annotated[tuple[float, ...], Field(max_length=200)] | None = None
    """The offers to trace. By default eight, from nothing to twice the bid's own or what it would have to pay."""
    without: tuple[str, ...] = ()
    """Participants or agents whose bids are withdrawn."""
    limit_factor: float | None = Field(None, gt=0)
    """A factor on every limit, the MER's transfer capacities included."""

    _lists = field_validator("trace", "without", mode="before")(_as_list)

    @model_validator(mode="after")
    def _of_a_bid(self) -> Self:
        if self.bid is None and not (self.price is None and self.mw is None and self.trace is None):
            raise ValueError(tr("price, mw and trace are those of one bid. Name it with --bid"))
        return self
