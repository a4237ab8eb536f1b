"""The `[mer]` section of `case.toml`."""

from __future__ import annotations

import datetime as dt
import re
from typing import Literal

from pydantic import Field, field_validator

from markets.mer.billing.settings import BillingSettings
from markets.mer.predispatch.settings import PredispatchSettings
from markets.mer.settlement.settings import SettlementSettings
from simulator.base.language import tr
from simulator.config.sections import Settings
from simulator.config.typed_dates import read_typed_month


class AuctionSettings(Settings):
    """The auction. Where a case has several, the `auctions` table gives the term and date of each."""

    start: str | None = None
    """First month of the rights sold, such as `2026-03`."""
    months: int = Field(default=1, ge=1, le=12)
    """The term: 1 for monthly rights and 12 for yearly ones (3.2.3)."""
    held_in: str | None = None
    """The month in which the auction is held (3.2.3). By default the month before `start`."""
    loss_segments: int | None = Field(default=None, ge=0, le=1000)
    """Segments of each branch's losses, each way (D4.1.1); 0 leaves losses out. By default 10 if a bid offers any."""
    loss_slope: Literal["true", "printed"] = "true"
    """`printed` takes the slopes of equation (2) as printed, which give half of `r F^2`."""
    loss_range_mw: float | None = Field(default=None, gt=0)
    """The most flow that the loss segments of an unrated branch can carry. By default all the MW bid and held."""
    zero_bid_usd: float = Field(default=0.0009, gt=0, lt=0.001)
    """The amount at which a bid of zero enters the program (3.4.2)."""
    projected_prices: Literal["table", "dispatch"] = "table"
    """Where minimum prices come from: the `projected_prices` table, or the dispatch of `offers` and `demand`."""
    limit_country_totals: bool = False
    """Whether a country's import and export capacities limit all its borders together, and not only each (3.1.1)."""
    capacity_share: float = Field(default=1, ge=0.01, le=2)
    """The share of every limit that is offered, rights held included. Any but 1 is a counterfactual."""
    price_ranges: bool = False
    """Whether `awards` gives the lowest and the highest marginal price that would clear each bid."""
    ac_verification: bool = False
    """Whether to verify the awards with AC flows (D6), which 3.3.14 suspends."""

    @field_validator("start", "held_in", mode="before")
    @classmethod
    def _a_month(cls, value: object) -> str | None:
        if value is None:
            return None
        text = value.isoformat()[:10] if isinstance(value, dt.date) else str(value).strip()
        text = read_typed_month(text)
        if not re.fullmatch(r"(19|20|21)\d\d-(0[1-9]|1[0-2])(-01)?", text):
            raise ValueError(tr('write a month, such as "2026-03"'))
        return text[:7]


class MerSettings(Settings):
    """Firm rights of the Central American regional market."""

    section = "mer"
    rules: Literal["2015", "annex"] = "2015"
    """`2015` is the procedure as enacted: purchases of DF only, and no contingencies. `annex` is all of Annex 1."""
    auction: AuctionSettings = AuctionSettings()
    billing: BillingSettings = BillingSettings()
    predispatch: PredispatchSettings = PredispatchSettings()
    settlement: SettlementSettings = SettlementSettings()

    @field_validator("rules", mode="before")
    @classmethod
    def _year_as_text(cls, value: object) -> str:
        return str(value)
