"""Small Mexican cases."""

import pandas as pd

from markets.mexico import clear_auction
from simulator import Case

YEAR = {"mexico.auction.start": "2027-01-01", "mexico.auction.term": "year"}


def bid(source, sink, mw, price, participant="P", season=1, block=1, **more):
    own = {"participant": participant, "source": source, "sink": sink, "mw": mw, "price": price}
    return own | {"season": season, "block": block} | more


def right(source, sink, mw, holder="H", start="2027-01-01", end="2027-12-31", **more):
    return {"holder": holder, "source": source, "sink": sink, "mw": mw, "start": start, "end": end} | more


def bids_table(bids):
    return pd.DataFrame([{"bid": f"B{number}"} | each for number, each in enumerate(bids, 1)])


def rights_table(rights):
    return pd.DataFrame([{"right": f"R{number}"} | each for number, each in enumerate(rights, 1)]) if rights else None


def clear(branches, bids, rights=(), settings=YEAR, **tables):
    case = Case(settings=settings, branches=branches, bids=bids_table(bids), rights=rights_table(rights), **tables)
    return clear_auction(case)


def flat_prices(start, end, congestion, energy=100.0, losses=None):
    """The same prices in each of 24 hours a day; `congestion` and `losses` are by node."""
    rows = [
        (day, hour, node, energy + (losses or {}).get(node, 0) + own, energy, (losses or {}).get(node, 0), own)
        for day in pd.date_range(start, end)
        for hour in range(1, 25)
        for node, own in congestion.items()
    ]
    return pd.DataFrame(rows, columns=["date", "hour", "node", "price", "energy", "losses", "congestion"])


def flat_schedules(start, end, positions):
    """The same (participant, node, mwh) in every hour."""
    rows = [(day, hour, *each) for day in pd.date_range(start, end) for hour in range(1, 25) for each in positions]
    return pd.DataFrame(rows, columns=["date", "hour", "participant", "node", "mwh"])


def totals(statement, charge=None):
    """Each account's total, of one charge or of all."""
    lines = statement if charge is None else statement[statement["charge"] == charge]
    return lines.groupby("account")["amount"].sum().round(2).to_dict()
