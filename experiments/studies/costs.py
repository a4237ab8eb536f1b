"""What a holder's rights cost, as a price per MWh."""

from __future__ import annotations

import numpy as np
import pandas as pd

from experiments.studies.market import REFERENCE, hours_by_day
from markets.mexico.hours import hours_of
from simulator.base.arrays import Floats
from simulator.base.errors import Findings, InputError, file_of, format_names
from simulator.base.language import tr
from simulator.base.names import name_key
from simulator.clock.calendar import Calendar
from simulator.network.locations import Locations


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
            tr("it is blank. Give it, or for a MER award the right, month and payment_usd."),
        )
    rights = rights.assign(price=rights["price"].fillna(_from_clearing_prices(rights["right"], awards)))
    return _from_payments(rights, awards[awards["payment_usd"].notna() & (awards["side"] != "sell")], calendar)


def at_auction_prices(
    rights: pd.DataFrame, hours: pd.DataFrame, locations: Locations, node_prices: pd.DataFrame
) -> Floats:
    """Days by rights: what they cost in a calendar's `hours` at an auction's prices. NaN where it lacks a price.

    A row of `node_prices` for a season or a block wins over one for all.
    """
    cost, periods = np.zeros((hours["date"].nunique(), len(rights))), node_prices[["season", "block"]].fillna(0)
    order = np.lexsort((periods["block"], periods["season"]))
    for season, block in hours[["season", "block"]].drop_duplicates().itertuples(index=False):
        covers = (periods["season"].isin([0, season]) & periods["block"].isin([0, block])).to_numpy(bool)
        own = node_prices.iloc[order[covers[order]]]
        by_node = pd.Series({REFERENCE: 0.0} | dict(zip(own["node"], own["price"], strict=True)))
        price = -(locations.paths(rights, season, block).T @ by_node.reindex(locations.nodes).to_numpy())
        in_period = (rights["season"].fillna(season) == season) & (rights["block"].fillna(block) == block)
        mwh = hours_by_day(rights.assign(season=season, block=block), hours) * (rights["mw"] * in_period).to_numpy(
            float
        )
        cost += np.where(mwh != 0, mwh * price, 0.0)
    return cost


def refuse_unpriced(rights: pd.DataFrame, cost: Floats, node_prices: pd.DataFrame) -> None:
    """`cost` is what `at_auction_prices` gave."""
    if len(paths := rights[np.isnan(cost).any(axis=0)].drop_duplicates(["source", "sink"])):
        message = tr(
            "these auction prices do not cover {paths} in every season and block. Add the rest, narrow the period, "
            "or give the price of the right.",
            paths=format_names((f"{row.source} - {row.sink}" for row in paths.itertuples()), 3),
        )
        raise InputError(message, file_of(node_prices))


def _from_cost(rights: pd.DataFrame, calendar: Calendar) -> pd.Series:
    mwh, given = rights["mw"] * hours_of(rights, calendar), rights["cost"].notna()
    with Findings() as findings:
        findings.rows(rights, given & rights["price"].notna(), "cost", tr("there is a price too. Give one of them."))
        findings.rows(
            rights,
            (rights["cost"].abs() > 0) & (mwh == 0),
            "cost",
            tr("the right has no MWh. Correct its MW or dates."),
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
