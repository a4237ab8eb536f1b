"""What the auction and settlement both ask of a table of rights."""

from __future__ import annotations

import pandas as pd

from simulator.base.errors import Findings
from simulator.base.language import tr
from simulator.network.locations import Locations
from simulator.schemas.table import Known


def known_places(locations: Locations) -> dict[str, Known]:
    return {**locations.known, "loss_node": locations.known["source"]}


def check_overlaps(rights: pd.DataFrame, findings: Findings) -> None:
    in_order = rights.sort_values(["right", "start"])
    latest_end = in_order.groupby("right")["end"].cummax().groupby(in_order["right"]).shift()
    findings.rows(
        rights,
        (in_order["start"] <= latest_end).reindex(rights.index),
        "start",
        lambda row: tr(
            'another row of "{right}" also covers {start:%Y-%m-%d}. Change the dates or the id.',
            right=row.right,
            start=row.start,
        ),
    )
