"""What a holder's rights cost, as a price per MWh."""

from __future__ import annotations

import numpy as np
import pandas as pd

from markets.mexico.hours import hours_of
from simulator.clock.calendar import Calendar
from simulator.errors import Findings
from simulator.tables.names import name_key


def priced(rights: pd.DataFrame, awards: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """The rights with `price` filled from their `cost`, or else from the awards. It stays blank where neither tells."""
    if rights["cost"].notna().any():
        rights = rights.assign(price=rights["price"].fillna(_from_cost(rights, calendar)))
    if awards.empty:
        return rights
    with Findings() as findings:
        findings.rows(
            awards,
            awards["clearing_price"].isna() & (awards["payment_usd"].isna() | (awards["month"] == "")),
            "clearing_price",
            "it is blank. Give it, or for a MER award the right, month and payment_usd.",
        )
    rights = rights.assign(price=rights["price"].fillna(_from_clearing_prices(rights["right"], awards)))
    return _from_payments(rights, awards[awards["payment_usd"].notna() & (awards["side"] != "sell")], calendar)


def _from_cost(rights: pd.DataFrame, calendar: Calendar) -> pd.Series:
    mwh, given = rights["mw"] * hours_of(rights, calendar), rights["cost"].notna()
    with Findings() as findings:
        findings.rows(rights, given & rights["price"].notna(), "cost", "there is a price too. Give one of them.")
        findings.rows(
            rights, (rights["cost"].abs() > 0) & (mwh == 0), "cost", "the right has no MWh. Correct its MW or dates."
        )
    return rights["cost"] / mwh.where(mwh > 0)


def _from_clearing_prices(ids: pd.Series, awards: pd.DataFrame) -> pd.Series:
    """A Mexican right is called `auction:bid`, then `-S1-B2` if the bid had several periods, and `/2` if split."""
    awards = awards[awards["clearing_price"].notna()]
    bid = (awards["auction"] + ":").where(awards["auction"] != "", "") + awards["bid"]
    period = "-S" + awards["season"].astype(str) + "-B" + awards["block"].astype(str)
    prices = pd.Series(np.tile(awards["clearing_price"], 2), pd.concat([bid, bid + period]).map(name_key))
    prices = prices[~prices.index.duplicated(keep=False)]
    keys = ids.map(name_key)
    return keys.map(prices).fillna(keys.str.replace(r"(/\d+)+$", "", regex=True).map(prices))


def _from_payments(rights: pd.DataFrame, awards: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """A MER right is paid for month by month, so it is cut into a row for each."""
    awards = awards[awards["awarded_mw"] > 0]
    bought = rights["right"].isin(awards["right"]) & rights["price"].isna()
    if not bought.any():
        return rights
    whole = rights[bought]
    months = [
        list(pd.period_range(start, end, freq="M")) for start, end in zip(whole["start"], whole["end"], strict=True)
    ]
    pieces = whole.assign(month=months).explode("month")
    month = pd.PeriodIndex(pieces.pop("month"))
    full = pieces.assign(start=month.start_time, end=month.end_time.normalize())
    paid = awards.groupby(["right", "month"])[["payment_usd", "awarded_mw"]].sum()
    per_mw = (paid["payment_usd"] / paid["awarded_mw"]).reindex(
        list(zip(full["right"], month.astype(str), strict=True))
    )
    pieces = pieces.assign(
        start=np.maximum(pieces["start"].to_numpy(), full["start"].to_numpy()),
        end=np.minimum(pieces["end"].to_numpy(), full["end"].to_numpy()),
        price=per_mw.to_numpy() / hours_of(full, calendar),
    )
    joined = pd.concat([rights[~bought], pieces])
    joined.attrs = rights.attrs
    return joined
