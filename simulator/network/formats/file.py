"""What every reader of a network file returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from simulator.base.errors import format_names, warn
from simulator.base.language import tr
from simulator.base.receipt import note_used

BASE_MVA = 100.0

NODE_COLUMNS = ["node", "name", "area", "kv", "reference", "longitude", "latitude", "load_mw", "generation_mw"]
BRANCH_COLUMNS = [
    "branch",
    "from_node",
    "to_node",
    "x_pu",
    "r_pu",
    "tap",
    "shift_degrees",
    "limit_mw",
    "emergency_limit_mw",
    "in_service",
    "length_km",
    "owner",
]


class Link(NamedTuple):
    """The schedule of an HVDC line or a series FACTS device. It loses the difference of the two powers."""

    from_node: str
    to_node: str
    sent_mw: float
    received_mw: float


@dataclass(frozen=True, eq=False)
class NetworkFile:
    """A network as two tables, with `NODE_COLUMNS` and `BRANCH_COLUMNS`, in the order of the file.

    A branch carries `100 * (angle_from - angle_to - shift) / (x_pu * tap)` MW. One with `x_pu` 0 is a coupler,
    and a limit of NaN is no limit. `origin` holds the rest of what an AC flow needs: an `AcData` or a
    `PandapowerData`.
    """

    nodes: pd.DataFrame
    branches: pd.DataFrame
    file: str
    origin: Any
    links: tuple[Link, ...] = ()
    sections: dict[str, list[str]] = field(default_factory=dict)  # the branches of each multi-section line


@dataclass(frozen=True, eq=False)
class AcData:
    """What a MATPOWER or RAW file says beyond the two tables. It holds only the elements in service."""

    voltages: pd.DataFrame  # by node: vm_pu, va_degrees, slack
    loads: pd.DataFrame  # node, mw at 1 pu, and solved_mw, solved_mvar at the file's voltage
    shunts: pd.DataFrame  # node, mw drawn and mvar supplied at 1 pu
    generators: pd.DataFrame  # node, mw, mvar, vm_pu (NaN where it holds no voltage)
    charging: pd.DataFrame  # by branch: g_from, b_from (behind the tap), g_to, b_to, per unit on 100 MVA
    left_out: tuple[str, ...] = ()  # elements without which an AC flow would be wrong
    matrices: dict[str, list[Any]] = field(default_factory=dict)  # MATPOWER's gen and gencost as records, all rows


@dataclass(frozen=True, eq=False)
class PandapowerData:
    """A private copy of a pandapowerNet, and the branches that it has in service."""

    net: Any
    in_service: pd.Series


def note_links(links: tuple[Link, ...], file: str) -> None:
    """Say how HVDC lines and series FACTS devices are taken."""
    for link in links:
        detail = tr(
            "a fixed transfer of {sent_mw:g} MW, of which {received_mw:g} MW arrive",
            sent_mw=link.sent_mw,
            received_mw=link.received_mw,
        )
        note_used(
            "network",
            file,
            "rows",
            tr("link {from_node}-{to_node}", from_node=link.from_node, to_node=link.to_node),
            detail,
        )
    if links:
        names = format_names(f"{link.from_node}-{link.to_node}" for link in links)
        warn(
            tr(
                "{file}: HVDC lines and series FACTS devices ({names}) are not branches, so rights cannot use them. "
                "In the dispatch and in the operating point, their scheduled power is fixed at both ends.",
                file=file,
                names=names,
            )
        )


def limits(ratings: pd.Series) -> pd.Series:
    """Ratings as limits: zero and infinity mean no limit."""
    return ratings.where((ratings > 0) & (ratings < float("inf")))
