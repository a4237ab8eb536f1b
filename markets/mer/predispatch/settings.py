"""The `[mer.predispatch]` section."""

from typing import Literal

from pydantic import Field

from simulator.config.sections import Settings


class PredispatchSettings(Settings):
    """The limits of the predispatch and of the curtailment."""

    scenario_by_block: tuple[Literal["maximum", "medium", "minimum"], ...] | None = Field(
        default=None, min_length=6, max_length=6
    )
    """The demand scenario of each block of four hours, for the maximum transfers. By default the least one holds."""
