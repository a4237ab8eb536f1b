"""The operating capacity between control areas that is offered as firm rights (3.1)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from markets.mer.areas import countries
from simulator.base.errors import Findings, file_of, format_names, warn
from simulator.base.language import tr
from simulator.network.model import Network

FIRST_SHARE = 0.8  # 3.1.2(a)
FIRST_SHARE_UNTIL = "2015-12"
COLUMNS = ["month", "from_area", "to_area", "capacity_mw", "limited_by", "share"]


def operating_capacity_mw(
    transfer_mw: float, export_mw: float, import_mw: float, wheeling_mw: float, held_in: str
) -> tuple[float, str, float]:
    """The MW offered one way across a border, which of the four set it, and the share of it taken (3.1.1, 3.1.2)."""
    limits = {"import": import_mw, "transfer": transfer_mw, "export": export_mw, "wheeling": wheeling_mw}
    least = min(limits, key=limits.__getitem__)
    share = FIRST_SHARE if held_in <= FIRST_SHARE_UNTIL and least != "import" else 1.0
    return share * limits[least], least, share


def border_capacities(
    network: Network, transfers: pd.DataFrame, areas: pd.DataFrame, months: list[str], held_in: str
) -> pd.DataFrame:
    """A row for each month and each way across each border, at the least of the demand scenarios (3.1.1)."""
    if transfers.empty and areas.empty:
        return pd.DataFrame(columns=COLUMNS)
    _warn_of_links(network)
    rows = []
    with Findings() as findings:
        borders = _checked_borders(network, transfers, findings)
        for month in months:
            by_border = for_month(transfers, ["from_area", "to_area", "scenario"], month)
            by_area = for_month(areas, ["area", "scenario"], month)
            least = by_area.groupby("area")[["export_mw", "import_mw", "wheeling_mw"]].min()
            transfer = by_border.groupby(["from_area", "to_area"])["limit_mw"].min()
            for way in borders:
                if len(transfers) and way not in transfer:
                    findings.add(
                        tr(
                            "there is no row from {from_area} to {to_area} for {month}. Add it.",
                            from_area=way[0],
                            to_area=way[1],
                            month=month,
                        ),
                        file_of(transfers),
                    )
                ends = least.reindex(list(way)).fillna(np.inf)
                limits = ends["export_mw"].iloc[0], ends["import_mw"].iloc[1], ends["wheeling_mw"].min()
                rows.append((month, *way, *operating_capacity_mw(transfer.get(way, np.inf), *limits, held_in)))
    table = pd.DataFrame(rows, columns=COLUMNS)
    return table[np.isfinite(table["capacity_mw"].astype(float))].reset_index(drop=True)


def with_capacities(network: Network, capacities: pd.DataFrame) -> Network:
    """The network with an interface across each border, beside its own."""
    if capacities.empty:
        return network
    members = pd.DataFrame(
        [(_name(*way), branch, 1.0 if way[0] < way[1] else -1.0) for branch, way in crossings(network)],
        columns=["interface", "branch", "coefficient"],
    )
    offered = capacities.set_index(["month", "from_area", "to_area"])["capacity_mw"]
    limits = pd.DataFrame(
        [
            (_name(a, b), month, offered.get((month, a, b), np.inf), offered.get((month, b, a), np.inf))
            for month, a, b in sorted({(month, *sorted(way)) for month, *way in offered.index})
        ],
        columns=["interface", "month", "limit_mw", "reverse_limit_mw"],
    )
    return with_interfaces(network, members, limits)


def with_interfaces(network: Network, members: pd.DataFrame, limits: pd.DataFrame) -> Network:
    """The network with the interfaces that have monthly `limits`, beside its own."""
    members = members.loc[members["interface"].isin(limits["interface"]), ["interface", "branch", "coefficient"]]
    limits = limits[["interface", "month", "limit_mw", "reverse_limit_mw"]].assign(season=0, block=0)
    return replace(
        network,
        interfaces=_stacked(network.interfaces, members),
        interface_limits=_stacked(network.interface_limits, limits),
    )


def for_month(table: pd.DataFrame, keys: list[str], month: str) -> pd.DataFrame:
    """For each key, the row of that month, else of that month in every year, else of all months."""
    rank = table["month"].map({month: 0, month[5:]: 1, "": 2}).reset_index(drop=True).dropna()
    return table.iloc[rank.sort_values(kind="stable").index].drop_duplicates(keys)


def _checked_borders(network: Network, transfers: pd.DataFrame, findings: Findings) -> list[tuple[str, str]]:
    borders = sorted({way for _, (a, b) in crossings(network) for way in ((a, b), (b, a))})
    findings.rows(
        transfers,
        np.array([way not in borders for way in zip(transfers["from_area"], transfers["to_area"], strict=True)], bool),
        "to_area",
        lambda row: tr(
            "no branch joins {from_area} and {to_area}. Remove the row, or correct the nodes' areas.",
            from_area=row.from_area,
            to_area=row.to_area,
        ),
    )
    return borders


def _warn_of_links(network: Network) -> None:
    area = countries(network)
    across = [link for link in network.links if link.sent_mw and area[link.from_node] != area[link.to_node]]
    if across:
        warn(
            tr(
                "The schedules of these HVDC or FACTS links cross a border, and do not count against its maximum "
                "transfer: {links}. If they should, subtract them from the transfer capacities.",
                links=format_names(f"{link.from_node}-{link.to_node}" for link in across),
            )
        )


def crossings(network: Network) -> Iterator[tuple[str, tuple[str, str]]]:
    """Each branch in service between two countries, with the country at each end."""
    branches, area = network.branches[network.branches["in_service"]], countries(network)
    ends = (branches[end].map(area) for end in ("from_node", "to_node"))
    return ((branch, (a, b)) for branch, a, b in zip(branches.index, *ends, strict=True) if a != b)


def _name(a: str, b: str) -> str:
    return f"{min(a, b)}-{max(a, b)} capacity"  # not a message


def _stacked(own: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([own, added], ignore_index=True) if len(own) else added
