"""Posting a settled month, so that both balances of D9 hold to the cent."""

from __future__ import annotations

import numpy as np
import pandas as pd

from markets.mer.accounts import AUCTION_FUND, NO_OWNER, REGIONAL_MARKET, UNALLOCATED
from markets.mer.settlement.income import NEGLIGIBLE_USD
from markets.mer.settlement.month import SettledMonth
from simulator.base.arrays import Floats, Ints
from simulator.ledger.book import Journal
from simulator.ledger.money import share_cents, to_cents


def post_month(journal: Journal, settled: SettledMonth) -> None:
    """Holders get their own amounts, rounded. Owners share what is left of the rounded CVT."""
    left = int(to_cents(settled.branches["cvt_mer_usd"].sum()))
    holders = settled.rights.groupby("holder")[["rent_usd", "losses_usd"]].sum()
    for charge, amounts in (("congestion_rent", holders["rent_usd"]), ("losses", holders["losses_usd"])):
        left -= _post(journal, settled, charge, amounts.index, to_cents(amounts), REGIONAL_MARKET)

    net = _by_owner(settled, settled.branches["cvt_net_usd"].to_numpy())
    net[UNALLOCATED] = settled.cvt_unallocated_usd
    takes_part = net.abs() > NEGLIGIBLE_USD
    net = net[takes_part] if takes_part.any() else net[[UNALLOCATED]]
    _post(journal, settled, "cvt_net", net.index, round_to_total(net.to_numpy(), left), REGIONAL_MARKET)
    post_like_ivdt(journal, settled, "ivdt", int(to_cents(settled.ivdt_usd)))


def post_like_ivdt(journal: Journal, settled: SettledMonth, charge: str, cents: int) -> None:
    """Share an amount of the auction fund among the owners, in the month's proportions (D9.4.1)."""
    shares = _by_owner(settled, settled.ivdt_shares) if settled.ivdt_shares.any() else pd.Series({UNALLOCATED: 1.0})
    _post(journal, settled, charge, shares.index, share_cents(cents, shares), AUCTION_FUND)


def round_to_total(amounts: Floats, total_cents: int) -> Ints:
    """Whole cents near amounts of either sign, that sum to the total. The largest remainders round up."""
    exact = np.round(amounts * 100, 6)
    cents = np.floor(exact).astype(np.int64)
    each, extra = divmod(total_cents - int(cents.sum()), len(cents))
    cents[np.argsort(-np.round(exact - cents, 6), kind="stable")[:extra]] += 1
    return cents + each


def _by_owner(settled: SettledMonth, values: Floats) -> pd.Series:
    return pd.Series(values).groupby(settled.branches["owner"].replace("", NO_OWNER).to_numpy()).sum()


def _post(journal: Journal, settled: SettledMonth, charge: str, accounts: pd.Index, cents: Ints, against: str) -> int:
    return journal.post(settled.last_day, charge, list(accounts[cents != 0]), cents[cents != 0], against=against)
