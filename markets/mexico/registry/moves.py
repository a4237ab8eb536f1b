"""A dated movement of rights, and the refusal of a notice."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass

WHOLE = 1 - 1e-9


@dataclass(frozen=True)
class Move:
    """From `effective` on, `share` of what `giver` holds of a contract, or of one right, is `taker`'s."""

    decided: dt.date
    effective: dt.date
    event: str
    clause: str
    contract: str
    giver: str  # "" for whoever holds the right
    taker: str
    share: float = 1.0
    right: str = ""
    unit: str = ""  # the load centre that converts
    line: int | None = None  # of the notice in `events`


class RefusedError(Exception):
    """An event that the rules do not allow. The planner gives it its file and line."""

    def __init__(self, column: str, message: str) -> None:
        super().__init__(message)
        self.column = column
