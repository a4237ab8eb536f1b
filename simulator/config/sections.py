"""The sections of `case.toml` that belong to the engine. Each module brings a section of its own."""

from __future__ import annotations

import datetime as dt
from typing import Any, ClassVar, Literal, Self, get_args
from zoneinfo import available_timezones

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from simulator.base.language import tr
from simulator.base.limits import FIRST_YEAR, LAST_YEAR
from simulator.config.typed_dates import read_typed_dates


def split_list(text: str) -> list[str]:
    """A list that was typed with commas between its items."""
    return [item.strip() for item in text.split(",") if item.strip()]


class Settings(BaseModel):
    """A section of `case.toml`. The docstring under each field is its entry in the reference."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )
    section: ClassVar[str] = ""

    @model_validator(mode="before")
    @classmethod
    def _typed_dates(cls, values: Any) -> Any:
        """Dates may be typed as in tables, but always day first."""
        if not isinstance(values, dict):
            return values
        dated = {
            name: value
            for name, value in values.items()
            if name in cls.model_fields and dt.date in get_args(cls.model_fields[name].annotation)
        }
        return values | read_typed_dates(dated)

    @field_validator("*")
    @classmethod
    def _within_the_years(cls, value: object) -> object:
        for day in value if isinstance(value, tuple) else (value,):
            if isinstance(day, dt.date) and not FIRST_YEAR <= day.year <= LAST_YEAR:
                raise ValueError(
                    tr("{day} is outside the years {first} to {last}", day=day, first=FIRST_YEAR, last=LAST_YEAR)
                )
        return value


class InputSettings(Settings):
    """How to read the input."""

    section = "input"
    decimal: Literal["auto", "point", "comma"] = "auto"
    """The decimal mark, for numbers such as `1,500`."""
    date_order: Literal["auto", "day-first", "month-first"] = "auto"
    """The order of dates such as `4/1/2017`."""
    encoding: str | None = None
    """The encoding of text files, when it is not UTF-8, UTF-16, Windows-1252, Mac Roman or CP850."""
    sheets: dict[str, str | tuple[str, ...]] = {}
    """By table, the sheet to read where a workbook has several with its columns, or a list of sheets to read as one."""
    strict: bool = False
    """Whether a warning about the input is an error. `--strict` is short for it."""


class NetworkSettings(Settings):
    """What to make of the network."""

    section = "network"
    contingencies: Literal["table", "all", "none"] = "table"
    """Outages to withstand: those of the `contingencies` table, those and every single branch, or none."""
    reference: str | None = None
    """The reference node of its island, in place of the network's own."""


class CalendarSettings(Settings):
    """Market days and business days."""

    section = "calendar"
    timezone: str | None = None
    """IANA time zone of the market's days. By default that of the module in the case, else days of 24 hours."""
    holidays: tuple[dt.date, ...] = ()
    """Days that are not business days, besides weekends and the country's public holidays."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None and name not in available_timezones():
            raise ValueError(tr('it is not a time zone. Write one like "America/Mexico_City"'))
        return name


class PeriodSettings(Settings):
    """The days to dispatch and settle."""

    section = "period"
    start: dt.date | None = None
    """First day. By default the first day of the prices or the demand."""
    end: dt.date | None = None
    """Last day, inclusive. By default the last day of the prices or the demand."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise ValueError(tr("end {end} is before start {start}", end=self.end, start=self.start))
        return self


class SolverSettings(Settings):
    """The solver of linear programs."""

    section = "solver"
    name: str = "highs"
    """`highs`, or any solver that cvxpy has installed, such as `clarabel`, `gurobi` or `mosek`."""
    time_limit_s: float = Field(default=3600, gt=0)
    """Longest time for one solve, in seconds."""


class DispatchSettings(Settings):
    """The day-ahead market."""

    section = "dispatch"
    losses: bool = False
    """Whether to dispatch and price marginal losses."""
    unserved_price: float = Field(default=100_000, gt=0)
    """Price of load that cannot be served, per MWh in the currency of the offers."""
    hourly_tables: bool = True
    """Whether `run` writes the hourly prices, schedules, generation and flows that it simulates. They are large."""
    branch_flows: bool | None = None
    """Whether to write each branch's flow in each hour. By default only `dispatch` does, up to 100,000 rows."""
    network_generators: bool = False
    """Whether `run` and the studies may serve a `demand` table from the network's own generators, with no offers."""


class StatementSettings(Settings):
    """What `settle` shows of its statement, and how `reconcile` reads the operator's."""

    section = "statement"
    holder: str | None = None
    """The account whose own statement is written or compared. By default the only one, if there is just one."""
    detail: Literal["day", "hour"] | None = None
    """`day` writes each right by day, and `hour` by hour too. By default `hour` if `right` or `day` is set."""
    right: str | None = None
    """The one right to give in detail."""
    day: dt.date | None = None
    """The one day to give in detail."""
    charges: dict[str, str | tuple[str, ...]] = {}
    """By charge, its name or a list of its names in the operator's statement, as in `rights = "Pago DFT"`."""
    vat_rate: float | None = Field(default=None, ge=0, lt=1)
    """The VAT that a stated amount may include by mistake. By default 0.16 in Mexico, and none in the MER."""

    @property
    def level(self) -> str | None:
        return self.detail or ("hour" if self.right or self.day else None)


class ReportSettings(Settings):
    """The `report.html` of `demo`, `run` and the studies."""

    section = "report"
    language: Literal["en", "es"] = "en"
    """English or Spanish. `--lang` is short for it."""
    illustrative: bool = False
    """Whether to mark the page and each figure as made from illustrative data, as the examples do."""
    enabled: bool = True
    """Whether to write the report and its figures."""
