"""The `[mexico.legacy]` section of `case.toml`."""

from __future__ import annotations

import datetime as dt
from typing import Literal, Self

from pydantic import Field, model_validator

from simulator.base.language import tr
from simulator.config.sections import Settings

FIRST_YEAR, LAST_YEAR = 2016, 2035  # Base 13.2.1(c)
FR1 = 4 / 3  # Manual 5.2.2(b)


class LegacySettings(Settings):
    """The allocation of legacy rights."""

    first_year: int = Field(FIRST_YEAR, ge=FIRST_YEAR, le=LAST_YEAR)
    """First year to allocate."""
    last_year: int = Field(LAST_YEAR, ge=FIRST_YEAR, le=LAST_YEAR)
    """Last year to allocate."""
    effective_date: dt.date | None = None
    """The day in 2016 from which rights apply (Manual 2.4.2(d)). By default 1 January."""
    losses: Literal["manual", "scaled", "none"] = "manual"
    """The iteration of Manual 5.3, generation scaled by one factor (Base 13.2.5(b)(v)), or no losses."""
    loss_tolerance_mw: float = Field(1e-5, gt=0)
    """The iteration ends when no node's losses move by this much (Manual 5.3.3(g))."""
    loss_iterations: int = Field(200, ge=1)
    """The most iterations in one period. Losses that have not settled by then are an error."""
    fr1: float = Field(FR1, ge=1, le=2)
    """FR1, which multiplies the assignable vectors before the optimisation (Manual 5.2)."""
    fr2: float | None = Field(None, gt=0, le=1)
    """FR2, which multiplies its result. By default the inverse of `fr1`."""
    short_history: Literal["refuse", "average"] = "refuse"
    """For a unit whose history is short and that has no estimate: stop, or average the hours it has and say so."""
    workbooks: bool = True
    """Whether to write the workbook of each year (Manual 3.1.6). The Parquet data set is always written."""

    @property
    def reduction(self) -> float:
        """FR2."""
        return self.fr2 or 1 / self.fr1

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.last_year < self.first_year:
            raise ValueError(
                tr(
                    "last_year {last_year} is before first_year {first_year}",
                    last_year=self.last_year,
                    first_year=self.first_year,
                )
            )
        if self.effective_date and self.effective_date.year != FIRST_YEAR:
            raise ValueError(
                tr(
                    "effective_date {effective_date} is not in 2016; to start later, set first_year",
                    effective_date=self.effective_date,
                )
            )
        if self.fr1 * self.reduction > 1 + 1e-9:
            raise ValueError(tr("fr1 times fr2 is above 1, which would grant more than is assignable; leave fr2 out"))
        return self
