"""What each bid pays (D7.1.2), and the income from the sale (D8.2.3)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from markets.mer.auction.month import Month, Outcome
from simulator.base.arrays import Floats
from simulator.ledger.money import to_cents

NOISE_USD = 1e-7


def price_awards(month: Month, outcome: Outcome) -> pd.DataFrame:
    """A row for each bid, with equations (15) to (18) as what the agent pays."""
    bids, mw = month.bids, outcome.awarded_mw
    sign, price = bids["sign"].to_numpy(), bids["price"].to_numpy()
    supplied_mw = outcome.loss_mw * (month.curve is not None)
    financial = mw * (month.paths.T @ outcome.pon) + supplied_mw * (month.loss_places.T @ outcome.pon)
    firm = mw * np.maximum(0, month.paths.T @ outcome.pn) * bids["firm"].to_numpy()
    most = np.where((price == 0) & (sign > 0), 0, np.inf)  # the constant that stands for a zero bid is not billed
    payment, marginal = (
        np.where(mw > 0, np.minimum(sign * (first_term + financial), most), 0.0)  # a month not cleared has no prices
        for first_term in (firm, mw * outcome.firm_margins)
    )
    ends = outcome.price_range
    ranges = {} if ends is None else {"lowest_usd_per_mw": ends[0], "highest_usd_per_mw": ends[1]}
    return bids[["bid", "agent", "product", "side", "right", "source", "sink"]].assign(
        month=month.name,
        bid_mw=bids["mw"],
        bid_usd=bids["mw"] * price,
        awarded_mw=mw,
        loss_mw=outcome.loss_mw,
        loss_node=bids["loss_node"],
        payment_usd=_without_noise(payment),
        marginal_payment_usd=_without_noise(marginal),
        below_ask=(sign < 0) & (mw * price + payment > 0.005),
        **{name: _without_noise(usd) for name, usd in ranges.items()},
    )


def sale_income(awards: pd.DataFrame, months: list[str]) -> pd.DataFrame:
    """IVDT: the payments of each month, each rounded to the cent as it is billed."""
    cents = pd.Series(to_cents(awards["payment_usd"])).groupby(awards["month"].to_numpy()).sum()
    return pd.DataFrame({"month": months, "amount_usd": cents.reindex(months, fill_value=0).to_numpy() / 100})


def _without_noise(usd: Floats) -> Floats:
    return np.where(np.abs(usd) < NOISE_USD, 0.0, usd)
