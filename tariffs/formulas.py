"""The formulas of RES/083/98, one function each. They take numbers or arrays, in MW and MWh."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

from simulator.base.arrays import Floats

Values: TypeAlias = Any  # a number, an array or a Series

TRANSMISSION_KV = 69  # 3.3
POINT_TO_POINT_MW = 1  # 4.5
MONTHS_A_YEAR = 12
HOURS_A_YEAR = 8760


def received_mw(from_mw: Floats, to_mw: Floats) -> Floats:
    """f, what leaves each element at its receiving end, from what enters it at each end (2.5, 3.4)."""
    return np.maximum(np.maximum(-from_mw, -to_mw), 0.0)


def service_use(weights: Floats, with_mw: Floats, without_mw: Floats) -> float:
    """URT ser (3.9). The floor is on the sum, so relief on one element offsets load on another."""
    return max(float(weights @ (with_mw - without_mw)), 0.0)


def basic_use(weights: Floats, without_mw: Floats) -> float:
    """URT sin (3.10)."""
    return float(weights @ without_mw)


def shares(service: float, basic: float) -> tuple[float, float]:
    """r ser and r sin (3.11 to 3.13). A network that nobody uses is left to the basic transaction."""
    total = service + basic
    return (service / total, basic / total) if total else (0.0, 1.0)


def loss_change_mw(with_mw: Floats, without_mw: Floats) -> Floats:
    """The terms of delta P (3.16, 3.17), from losses with a row for each scenario and a column for each element."""
    return with_mw.max(axis=0) - without_mw.max(axis=0)


def load_factor(energy_mwh: Values, days: Values, contracted_mw: Values) -> Floats:
    """FC (3.28); 0 for a service without capacity."""
    most_mwh = np.asarray(24 * days * contracted_mw, dtype=float)
    return np.divide(np.asarray(energy_mwh, dtype=float), most_mwh, out=np.zeros(most_mwh.shape), where=most_mwh > 0)


def variable_cost(factor: Values, cost_per_mw: Values, peak_loss_change_mw: Values) -> Values:
    """CVUR (3.26, 3.27). `cost_per_mw` is the sum over tariff periods of ENER times their hours."""
    return factor * cost_per_mw * peak_loss_change_mw


def capacity_share(used_mw: Values, capacity_mw: Values, reserve_factor: float) -> Values:
    """Pu ser (4.6.IV)."""
    return reserve_factor * used_mw / capacity_mw


def annuity(value: Values, life_years: Values, rate: float) -> Values:
    """V, the payment at the end of each year of an element's life that repays its value (4.7.II)."""
    return value * rate / -np.expm1(-life_years * np.log1p(rate)) if rate else value / life_years


def path_fixed_cost(yearly: Values, share: Values, inflation: Values) -> Values:
    """An element's part of C f for a month (4.7.III, 4.8)."""
    return yearly * share / MONTHS_A_YEAR * inflation


def substation_upkeep(zone_cost: Values, zone_mva: Values, used_mw: Values, reserve_factor: float) -> Values:
    """A transformer's part of C OM for a month (4.9.II, III and VI)."""
    return zone_cost / zone_mva * used_mw * reserve_factor / MONTHS_A_YEAR


def line_upkeep(zone_cost: Values, zone_km: Values, length_km: Values, share: Values) -> Values:
    """A line's part of C OM for a month (4.9.IV to VI)."""
    return zone_cost / zone_km * length_km * share / MONTHS_A_YEAR


def path_losses_mwh(peak_loss_mw: Values, factor: Values, linear_share: float) -> Values:
    """A twelfth of the year's losses, at the substation's load factor (4.10.II and III)."""
    return peak_loss_mw * HOURS_A_YEAR * (linear_share * factor + (1 - linear_share) * factor**2) / MONTHS_A_YEAR
