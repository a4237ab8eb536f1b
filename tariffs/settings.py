"""The `[tariff]` section. The CRE approves its amounts apart from the method (7.3), so none has a default."""

from __future__ import annotations

import datetime as dt
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from simulator.base.errors import InputError, Problem
from simulator.base.language import tr
from simulator.config.sections import Settings

PER_KILO = {
    "generation_cost_per_mw_month": "generation_cost_per_kw_month",
    "minimum_charge_per_mwh": "minimum_charge_per_kwh",
}


class ScanSettings(Settings):
    """The load that `tariff scan` looks for a supply for."""

    load: str | None = None
    """The node of the load."""
    mw: float | None = Field(default=None, gt=0)
    """Its contracted capacity."""
    load_factor: float = Field(default=1, gt=0, le=1)
    """FC, its mean power over its contracted capacity (3.28)."""
    self_supplied_losses: bool = False
    """Whether the holder would supply the losses (3.21, 3.29)."""
    confirm: int = Field(default=10, ge=1)
    """How many of the best nodes of the DC screen are priced again on AC flows."""


class TariffSettings(Settings):
    """The wheeling tariff of RES/083/98."""

    section = "tariff"
    currency: str = "MXN"
    """The currency of every cost."""
    flow_model: Literal["ac", "dc"] = "ac"
    """`ac`, as 3.3 requires, or `dc`: a quick screen that has no losses."""
    min_demand_factor: float | None = Field(default=None, gt=0, le=1)
    """Loads and generation at minimum demand, as a share of the network's. Not with a `min_network`."""
    production_model: bool = True
    """Whether `offers`, where the case has them, set the generation at maximum demand (3.24)."""
    peak_date: dt.date | None = None
    """The day whose offers and limits the production model takes. By default the peak day of `demand`."""
    peak_hour: int | None = Field(default=None, ge=1, le=24)
    """The hour of `peak_date`."""
    network_cost_per_month: float | None = Field(default=None, ge=0)
    """CT, the long-run incremental cost of the network at 69 kV and above (3.14)."""
    generation_cost_per_mw_month: float | None = Field(default=None, ge=0)
    """CMC gen, the cost of generating capacity (3.20)."""
    generation_cost_per_kw_month: float | None = Field(default=None, ge=0)
    """The same, per kW."""
    minimum_charge_per_mwh: float | None = Field(default=None, ge=0)
    """m, the minimum charge (3.30)."""
    minimum_charge_per_kwh: float | None = Field(default=None, ge=0)
    """The same, per kWh."""
    administration_per_load_point: float | None = Field(default=None, ge=0)
    """The monthly cost of administration (3.33, 4.17)."""
    reserve_factor: float | None = Field(default=None, gt=0)
    """Fr, the reserve of capacity on a point-to-point path (4.6)."""
    discount_rate: float | None = Field(default=None, ge=0, lt=1)
    """The yearly rate of the annuities, such as 0.12 (4.7)."""
    loss_factor_linear_share: float = Field(default=0.3, ge=0, le=1)
    """k in `k FC + (1 - k) FC^2`, the mean loss over the peak loss on a point-to-point path (4.10)."""
    scan: ScanSettings = ScanSettings()
    """The siting scan."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for ours, theirs in PER_KILO.items():
            if getattr(self, ours) is not None and getattr(self, theirs) is not None:
                raise ValueError(tr("give {per_mega} or {per_kilo}, not both", per_mega=ours, per_kilo=theirs))
        if (self.peak_date is None) != (self.peak_hour is None):
            raise ValueError(tr("give peak_date and peak_hour together"))
        return self


def required(settings: Settings, *names: str, section: str = "tariff") -> list[Any]:
    """The values of settings that the work at hand cannot do without, per MW and MWh."""
    values = [_value(settings, name) for name in names]
    problems = [
        Problem(
            tr(
                "{section}.{name} is missing. Set it under [{section}] in case.toml, or with --set.",
                section=section,
                name=name,
            )
        )
        for name, value in zip(names, values, strict=True)
        if value is None
    ]
    if problems:
        raise InputError(problems)
    return values


def _value(settings: Settings, name: str) -> Any:
    per_kilo = getattr(settings, PER_KILO[name]) if name in PER_KILO else None
    return getattr(settings, name) if per_kilo is None else 1000 * per_kilo
