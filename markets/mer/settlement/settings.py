"""The `[mer.settlement]` section."""

from simulator.config.sections import Settings


class SettlementSettings(Settings):
    """What settlement writes."""

    hourly: bool = False
    """Whether to write `hourly_income`, with the CVT and IVDT of every branch in every hour."""
