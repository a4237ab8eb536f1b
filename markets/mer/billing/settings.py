"""The `[mer.billing]` section."""

from pydantic import Field

from simulator.config.sections import Settings


class BillingSettings(Settings):
    """Interest. It is simple, on calendar days, and a rate of 0.08 is 8% a year."""

    late_interest_rate: float | None = Field(None, ge=0, le=1)
    """Yearly rate on late payments (3.6.2). Needed when `payments` has one."""
    yield_rate: float | None = Field(None, ge=0, le=1)
    """Yearly yield of money that the EOR holds (3.8.2, D9.4.2). Needed for single payments and cash guarantees."""
    cash_guarantees: bool = False
    """Whether guarantees are cash deposits, whose yield goes to the agent (3.8.2)."""
    days_in_year: int = Field(365, ge=360, le=366)
    """The days over which a yearly rate is spread."""
