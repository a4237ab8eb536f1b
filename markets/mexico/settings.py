"""The `[mexico]` section of `case.toml`."""

from __future__ import annotations

import datetime as dt
from typing import Literal

from pydantic import Field, field_validator

from markets.mexico.cenace.settings import FetchSettings
from markets.mexico.legacy.settings import LegacySettings
from simulator.config.sections import Settings

Term = Literal["month", "season", "rest-of-year", "year", "three-years"]
CAPACITY_SHARE = 3 / 4  # Base 13.3.4(i)


class AuctionSettings(Settings):
    """One auction. Several go in the `auctions` table."""

    start: dt.date | None = None
    """First day of the rights sold."""
    end: dt.date | None = None
    """Last day of the rights sold. Give this or `term`."""
    term: Term | None = None
    """The term (Base 13.3.2), from which `end` follows."""
    date: dt.date | None = None
    """The day the auction closes, from which payment falls due. By default 15 days before `start`."""
    fee_per_bid: float | None = Field(None, ge=0)
    """The charge for each bid in each season and block (Base 13.3.3(d)). None is charged unless this is set."""
    max_cure_price: float | None = Field(None, ge=0)
    """The most that a counterflow bid may ask for each MWh and still be bought to cure an overload of held rights."""
    price_ranges: bool = False
    """Whether `awards` gives the lowest and the highest price that would clear each bid."""
    revenue_rights_term: Term | None = None
    """The term of the auctions that pay revenue rights (Base 13.3.5). By default, the first that clears a period."""
    capacity_share: float = Field(CAPACITY_SHARE, ge=0.01, le=2)
    """The share of the available capacity that is sold. Any but 0.75 (Base 13.3.4(i)) is a counterfactual."""


class SettlementSettings(Settings):
    """Daily settlement."""

    whole_market: bool | None = None
    """Whether `schedules` are those of the whole market, whose rent can be shared. By default, if they balance."""
    universal_service_need: float | None = Field(None, ge=0)
    """What the universal service fund takes of the loss surplus in each year. By default all of it."""
    statement_days: int = Field(7, ge=0, le=60)
    """Days from an operating day to its statement (Base 17.2.2). CENACE may shorten this (17.2.9)."""
    invoice_days: int = Field(7, ge=0, le=60)
    """Days from a statement to its invoice (Base 17.2.3)."""


class RegistrySettings(Settings):
    """The registry of legacy rights."""

    notified: dt.date | None = None
    """When the allocation was notified. By default 15 October of the year before its first, 2016 at the earliest."""
    on: dt.date | None = None
    """The day on which to give the registry's state. By default, after the last event."""


class MexicoSettings(Settings):
    """Mexican financial transmission rights."""

    section = "mexico"
    system: Literal["SIN", "BCA", "BCS"] | None = None
    """The system, which sets the time zone. By default that of the CENACE files, else SIN."""
    stage: Literal[1, 2] | None = None
    """The market's stage. Stage 1 has only yearly auctions; stage 2 turns legacy rights into auction revenue rights."""
    legacy: LegacySettings = LegacySettings()
    registry: RegistrySettings = RegistrySettings()
    auction: AuctionSettings = AuctionSettings()
    settlement: SettlementSettings = SettlementSettings()
    fetch: FetchSettings = FetchSettings()

    @field_validator("stage", mode="before")
    @classmethod
    def _as_a_number(cls, value: object) -> object:
        return int(value) if value in ("1", "2") else value

    @field_validator("system", mode="before")
    @classmethod
    def _in_capitals(cls, value: object) -> object:
        return value.strip().upper() if isinstance(value, str) else value
