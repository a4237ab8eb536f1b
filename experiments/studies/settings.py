"""The `[study]` section of `case.toml`. This file imports no numeric library."""

from __future__ import annotations

import datetime as dt
from typing import Literal, Self

from pydantic import Field, model_validator

from experiments.studies.market_settings import AdequacySettings, CompareSettings, ReplaySettings, ScenarioSettings
from simulator.base.language import tr
from simulator.config.sections import Settings


class HedgeSettings(Settings):
    """The hedge study."""

    optimal: bool = True
    """Whether to look for the rights of least CVaR."""
    fit_end: dt.date | None = None
    """Last day on which `optimal` is fitted; it is judged on the later ones. By default half of a position's days."""
    budget: float | None = Field(None, ge=0)
    """The most that `optimal` may pay for a position's rights, in either period. By default there is no limit."""
    cautious: bool = True
    """Whether `optimal` leaves the matched right only as far as that was safer at earlier origins."""
    most_mw_ratio: float = Field(2, gt=0, le=1000)
    """The most MW of rights that `optimal` may hold in any block, for each MW of the position."""


class ForecastSettings(Settings):
    """The forecast."""

    method: Literal["calibrated", "bootstrap", "dispatch"] = "calibrated"
    """Whether scenarios are real days with a shift of level, real days alone, or dispatched from offers and demand."""
    start: dt.date | None = None
    """First day to forecast. By default that of the rights and positions, or else the day after the prices."""
    end: dt.date | None = None
    """Last day to forecast. By default that of the rights and positions, or else a year on."""
    draws: int = Field(1000, ge=20, le=20_000)
    """How many scenarios are drawn from the prices."""
    block_days: int = Field(7, ge=1, le=31)
    """How many consecutive days the bootstrap draws together. Setting it without a `method` chooses the bootstrap."""
    risk: float = Field(0.25, gt=0, lt=1)
    """The probability, as a fraction, that a right bought at `bid_at_risk` pays back less than it cost."""
    price: float | None = None
    """The price per MWh at which `loss_probability` is given. By default what your rights cost."""
    bids_for: Literal["forecast", "renewal"] | None = None
    """Whether `bids` are for the period forecast or the next calendar year. By default the year, if rights expire."""

    @model_validator(mode="before")
    @classmethod
    def _blocks_mean_the_bootstrap(cls, given: object) -> object:
        return {"method": "bootstrap", **given} if isinstance(given, dict) and "block_days" in given else given

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise ValueError(tr("end {end} is before start {start}", end=self.end, start=self.start))
        return self


class StudySettings(Settings):
    """Studies."""

    section = "study"
    market: str | None = None
    """Whose rule settles the rights: `mexico`, `mer` or a plug-in. By default the case's market, else Mexico."""
    currency: str | None = None
    """The currency of the prices, such as `USD`. By default the one that their headers imply, else the market's."""
    holder: str | None = None
    """Whose rights are yours, where the `rights` table has several holders. By default all of them."""
    counterpart: str | None = None
    """The node or hub at the other end of the right of a lone load or generator. By default the reference node."""
    profile_clock: Literal["market", "wall", "standard"] = "market"
    """The hours of `profiles`: the market's 23 to 25, or always 24, by the clock on the wall or in standard time."""
    profile_unit: Literal["MW", "kW"] | None = None
    """The unit of `profiles` where no header states it. By default kW if a title says so, with a warning, else MW."""
    seed: int = Field(0, ge=0)
    """The seed of random scenarios."""
    hedge: HedgeSettings = HedgeSettings()
    forecast: ForecastSettings = ForecastSettings()
    compare: CompareSettings = CompareSettings()
    adequacy: AdequacySettings = AdequacySettings()
    replay: ReplaySettings = ReplaySettings()
    scenarios: ScenarioSettings = ScenarioSettings()
