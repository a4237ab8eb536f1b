"""Who pays what for an auction, and when (Base 13.3.3(d), 13.3.4(m) and (n))."""

from __future__ import annotations

import numpy as np
import pandas as pd

from markets.mexico.accounts import DEPOSIT
from markets.mexico.auction.terms import Auction
from markets.mexico.auction_cash import FEE
from markets.mexico.book import stacked
from markets.mexico.schemas import PAYMENTS
from simulator.case import empty_table


def payments_of(
    auction: Auction, awards: pd.DataFrame, revenue_rights: pd.DataFrame, fee_per_bid: float | None
) -> pd.DataFrame:
    """The `payments` table. Rights of positive value are charged at once, and the others credited over their hours."""
    cash = stacked(
        [
            awards.assign(account=awards["participant"], amount=-awards["amount"], own="auction"),
            revenue_rights.assign(account=revenue_rights["holder"], own="revenue_rights"),
        ]
    )[["account", "amount", "season", "block", "own"]]
    cash["charge"] = cash["own"].where(
        cash["own"] != "auction", np.where(cash["amount"] < 0, "auction_charge", "auction_credit")
    )
    charged = cash[cash["amount"] < 0].groupby(["account", "charge"], as_index=False)["amount"].sum()
    credited = (
        cash[cash["amount"] > 0].groupby(["account", "charge", "season", "block"], as_index=False)["amount"].sum()
    )
    bids = awards["participant"][awards["participant"] != DEPOSIT].value_counts().sort_index()
    fees = pd.DataFrame({"account": bids.index, "charge": FEE, "amount": -bids.to_numpy() * (fee_per_bid or 0)})

    at_once = stacked([charged, fees[fees["amount"] < 0]]).assign(date=pd.Timestamp(auction.due))
    term = {"auction": auction.name, "start": pd.Timestamp(auction.start), "end": pd.Timestamp(auction.end)}
    types = empty_table(PAYMENTS).dtypes.to_dict()
    table = stacked([part.assign(**term).reindex(columns=PAYMENTS.names).astype(types) for part in (at_once, credited)])
    return table.reset_index(drop=True)
