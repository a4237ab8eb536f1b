"""A RAW file gives lengths without a unit. porteo takes them as km, and tests that against the lines' physics."""

from __future__ import annotations

import numpy as np
import pandas as pd

from simulator.base.errors import count, warn
from simulator.base.language import tr
from simulator.base.receipt import note_used
from simulator.network.formats.file import BASE_MVA, AcData, NetworkFile

# The electrical length sqrt(x * b) of an overhead line is 0.0011 radians per km at 50 Hz and 0.0013 at 60 Hz.
# Per mile it is 0.0017 and 0.0021.
MAX_RADIANS_PER_KM = 0.0015
MAX_OHMS_PER_KM = 0.53  # overhead lines have 0.3 to 0.5 ohms per km, or 0.5 to 0.8 per mile


def warn_of_miles(network: NetworkFile, corrected: pd.Series) -> None:
    """Warn if the median line is too long electrically for its length. `corrected` branches are not tested."""
    if not isinstance(network.origin, AcData):
        return
    lines = network.branches.set_index("branch").drop(corrected).query("length_km > 0 and x_pu > 0")
    if lines.empty:
        return
    note_used("network", network.file, "unit", "LEN", tr("taken as km"))
    charging_pu = network.origin.charging.loc[lines.index, ["b_from", "b_to"]].sum(axis=1)
    radians = np.sqrt(lines["x_pu"] * charging_pu.where(charging_pu > 0))
    ohms = lines["x_pu"] * lines["from_node"].map(network.nodes.set_index("node")["kv"]) ** 2 / BASE_MVA
    least_km = (radians / MAX_RADIANS_PER_KM).fillna(ohms / MAX_OHMS_PER_KM)
    if (least_km / lines["length_km"]).fillna(np.inf).median() > 1:
        warn(
            tr(
                "{file}: the lengths (LEN) of {lines} are taken as km, but by their impedances they may be miles. "
                "Give length_km in the branch_details table.",
                file=network.file,
                lines=count(len(lines), "line"),
            )
        )
