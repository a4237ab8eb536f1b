"""One line of 100 MW. High wins its 60 MW and Low the other 40, at Low's 100 USD for each MW and month."""

import pandas as pd

from simulator import Case, run_case
from tests.support.mer_settlement import flows, hourly, hours_of, right
from tests.support.networks import table, two_nodes

YEARLY = """
    auction, bid, agent, source, sink, mw, amount_usd, guarantee_usd
    Y, H, High, A, B, 60, 144000, 14400
    Y, L, Low, A, B, 80, 96000, 9600
"""
RATES = {"mer.billing.late_interest_rate": 0.365, "mer.billing.yield_rate": 0.0365}  # 0.1% and 0.01% a day


def case_of(payments=None, bids=YEARLY, auctions="Y, 2027-01, 12", until=None, settings=RATES, **tables):
    """With `until`, a spread of 1 USD/MWh and a full line from 1 January to that day."""
    if until:
        hours = hours_of("2027-01-01", until)
        tables |= {"prices": hourly(hours, "node", "price", {"A": 50, "B": 51}), "flows": flows(hours, {"AB": 100})}
    return Case(
        settings={"mer.rules": "annex"} | settings,
        branches=two_nodes(100, owner="Owner"),
        bids=table(bids),
        auctions=table(f"auction, start, months \n {auctions}"),
        payments=payments and table(payments),
        **tables,
    )


def run(*arguments, **tables):
    return run_case(case_of(*arguments, **tables)).parts["mer"]


def rows(frame, *columns):
    dated = {name: frame[name].dt.strftime("%Y-%m-%d") for name in columns if frame[name].dtype.kind == "M"}
    return frame.assign(**dated)[list(columns)].to_numpy().tolist()


RESALE = """
    bid, agent, source, sink, mw, amount_usd, side, right
    1, One, A, B, 30, 9000, buy,
    2, Two, A, B, 80, 8000, buy,
    S, Seller, A, B, 50, 50, sell, AB
"""


def resale(payments):
    """80 MW are held and 50 of them sold. At 100 USD a MW, One pays 3,000, Two 4,000, and the seller gets 5,000."""
    held = pd.DataFrame([right("A", "B", 80, holder="Seller", end="2027-12-31")])
    return run(payments, RESALE, "M, 2027-01, 1", rights=held)
