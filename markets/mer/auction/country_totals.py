"""What a country imports, exports and wheels over all its borders together. 3.1.1 limits only each border."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from markets.mer.areas import countries
from markets.mer.auction.capacity import crossings, for_month, operating_capacity_mw, with_interfaces
from markets.mer.auction.month import Month, Outcome
from simulator.base.errors import format_names
from simulator.base.language import tr, tr_later
from simulator.network.model import Network

USES = ("import", "export", "wheeling")
TOLERANCE_MW = 1e-3
WARNINGS = {
    "import": tr_later(
        "In {months}, the rights import up to {mw:,.3f} MW into {area}, whose import capacity is {limit_mw:,.3f} MW. "
        "3.1.1 limits each border alone. Set mer.auction.limit_country_totals=true to limit the total."
    ),
    "export": tr_later(
        "In {months}, the rights export up to {mw:,.3f} MW from {area}, whose export capacity is {limit_mw:,.3f} MW. "
        "3.1.1 limits each border alone. Set mer.auction.limit_country_totals=true to limit the total."
    ),
    "wheeling": tr_later(
        "In {months}, the rights wheel up to {mw:,.3f} MW through {area}, whose wheeling capacity is {limit_mw:,.3f} "
        "MW. 3.1.1 limits each border alone. Lower the transfer_capacities to limit the total."
    ),
}


def country_capacities(areas: pd.DataFrame, months: list[str], held_in: str) -> pd.DataFrame:
    """The MW of each of `USES` by month and country: the least of the demand scenarios, at the share of 3.1.2."""
    rows = []
    for month in months:
        given = for_month(areas, ["area", "scenario"], month).groupby("area")[[f"{use}_mw" for use in USES]].min()
        for area, (import_mw, export_mw, wheeling_mw) in given.fillna(np.inf).iterrows():
            imports = operating_capacity_mw(np.inf, np.inf, import_mw, np.inf, held_in)
            exports = operating_capacity_mw(np.inf, export_mw, np.inf, np.inf, held_in)
            wheeling = operating_capacity_mw(np.inf, np.inf, np.inf, wheeling_mw, held_in)
            rows.append((month, area, imports[0], exports[0], wheeling[0]))
    return pd.DataFrame(rows, columns=["month", "area", *USES])


def with_country_totals(network: Network, capacities: pd.DataFrame) -> Network:
    """The network with an interface around each country. Its forward direction is imports."""
    if capacities.empty:
        return network
    ties = _ties(network)
    limits = capacities[capacities["area"].isin(ties["area"])]
    limits = limits.assign(
        interface=limits["area"] + " total", limit_mw=limits["import"], reverse_limit_mw=limits["export"]
    )
    return with_interfaces(network, ties.assign(interface=ties["area"] + " total"), limits)


def exceeded_totals(network: Network, capacities: pd.DataFrame, cleared: Sequence[tuple[Month, Outcome]]) -> list[str]:
    """A warning for each country and use in which the rights after the auction pass the capacity."""
    if capacities.empty:
        return []
    ties, area_of_node = _ties(network), countries(network).to_numpy()
    outcomes = {month.name: (month, outcome) for month, outcome in cleared}
    exceeded: dict[tuple[str, str], list[tuple[str, float, float]]] = {}
    for row in capacities.to_dict("records"):
        area = row["area"]
        totals = _totals_mw(*outcomes[row["month"]], ties[ties["area"] == area], area_of_node == area)
        for use, mw in zip(USES, totals, strict=True):
            if mw > row[use] + TOLERANCE_MW:
                exceeded.setdefault((area, use), []).append((row["month"], mw, row[use]))
    warnings = []
    for (area, use), found in sorted(exceeded.items()):
        _, mw, limit_mw = max(found, key=lambda each: each[1] - each[2])
        months = format_names((month for month, _, _ in found), 3)
        warnings.append(tr(WARNINGS[use], months=months, mw=mw, area=area, limit_mw=limit_mw))
    return warnings


def _ties(network: Network) -> pd.DataFrame:
    """Each branch between two countries, once for each of them, with the sign of a flow into it."""
    rows = [
        row
        for branch, (first, second) in crossings(network)
        for row in ((second, first, branch, 1.0), (first, second, branch, -1.0))
    ]
    return pd.DataFrame(rows, columns=["area", "neighbour", "branch", "coefficient"])


def _totals_mw(month: Month, outcome: Outcome, ties: pd.DataFrame, inside: np.ndarray) -> tuple[float, float, float]:
    """Imports, exports and wheeling. The first two are the larger of what equations (4) and (8) count."""
    flows = outcome.flows[month.grid.topology.branches.get_indexer(ties["branch"])]
    by_border = (ties["coefficient"] * flows).groupby(ties["neighbour"]).sum()
    entering, leaving = by_border.clip(lower=0).sum(), -by_border.clip(upper=0).sum()

    firm_mw = np.append((month.bids["sign"] * month.bids["firm"]).to_numpy() * outcome.awarded_mw, 1)
    exported = np.append(month.paths.T @ inside.astype(float), month.held_firm_injections @ inside)
    imports = max(entering - leaving, np.maximum(-exported, 0) @ firm_mw)
    exports = max(leaving - entering, np.maximum(exported, 0) @ firm_mw)
    return imports, exports, min(entering, leaving)
