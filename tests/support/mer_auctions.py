"""Short ways to write a MER auction in a test."""

import pandas as pd

from markets.mer import clear_auction
from simulator import Case


def bid(source, sink, mw, usd_per_mw, **more):
    """A purchase of a firm right, unless `more` says otherwise. The price is for the whole term."""
    return {"agent": "Ana", "source": source, "sink": sink, "mw": mw, "amount_usd": mw * usd_per_mw} | more


def financial(*terms, **more):
    return bid(*terms, product="dfpp", **more)


def sale(name, *terms, **more):
    return bid(*terms, **{"agent": "Hugo", "side": "sell", "right": name} | more)


def losses(percent, usd):
    return {"loss_percent": percent, "loss_discount_usd": usd}


def right(name, source, sink, mw, **more):
    terms = {"right": name, "holder": "Hugo", "source": source, "sink": sink, "mw": mw}
    return terms | {"start": "2026-01-01", "end": "2026-12-31"} | more


def auction_case(branches, bids, rights=(), rules="annex", tables=None, **settings):
    """Bids are named B1, B2 and so on. The term is March 2026 unless `settings` say otherwise."""
    if not isinstance(bids, pd.DataFrame):
        bids = pd.DataFrame([{"bid": f"B{number}"} | row for number, row in enumerate(bids, 1)])
    terms = {} if "auctions" in (tables or {}) else {"start": "2026-03"}
    return Case(
        settings={"mer": {"rules": rules, "auction": terms | settings}},
        **{"branches": branches, "bids": bids, "rights": pd.DataFrame(rights) if len(rights) else None}
        | (tables or {}),
    )


def clear(*case, **settings):
    return clear_auction(auction_case(*case, **settings))


def column(result, name):
    return result.awards[name].tolist()
