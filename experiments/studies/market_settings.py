"""The settings of scenarios, and of the studies that compare, stress and replay markets."""

from __future__ import annotations

from pydantic import Field, field_validator

from simulator.settings import Settings


def _as_list(value: object) -> object:
    """`--shares 0.5,1` is a list too."""
    if isinstance(value, str):
        return [part.strip() for part in value.split(",") if part.strip()]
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
