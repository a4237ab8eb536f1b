"""The case of an auction with other bids or limits."""

from __future__ import annotations

import numpy as np
import pandas as pd

from experiments.studies.market_commands import CHANGED_BIDS, CHANGED_LIMITS
from experiments.studies.market_settings import ReplaySettings
from experiments.studies.rules.auction import Auction, joined
from simulator.base.errors import Findings, InputError, file_of, format_names, gather, suggestion
from simulator.base.language import tr
from simulator.base.names import respelt
from simulator.case import Case
from simulator.network.changed_limits import scaled, with_limits
from simulator.network.locations import Locations
from simulator.network.model import Network
from simulator.schemas.table import PARTY, Known

MARKET_COLUMNS = ("price", "amount_usd", "season", "block")  # those of CHANGED_BIDS that only one market has


def changed_case(case: Case, auction: Auction, settings: ReplaySettings) -> Case | None:
    """None if nothing is to change."""
    asked = (settings.price, settings.mw, settings.limit_factor, settings.without or None)
    if all(each is None for each in asked) and not case.has(CHANGED_BIDS) and not case.has(CHANGED_LIMITS):
        return None
    (bids, bidders), network = gather(
        lambda: _changed_bids(case, auction, settings), lambda: _changed_network(case, settings)
    )
    changed = auction.with_bids(case, bids)
    if settings.limit_factor:
        changed = auction.with_scaled_capacities(changed, settings.limit_factor)
    # One who withdraws is still spelt as in the first auction.
    changed.spellings.learn(PARTY, "earlier bids", bidders)  # not a message
    changed.context.network = network
    return changed


def read_bids(case: Case, auction: Auction) -> pd.DataFrame:
    return case.table(auction.bids, Locations.of(case, case.network.nodes.index).known)


def find_bid(bids: pd.DataFrame, name: str) -> pd.Series:
    """A mask of the one bid of that id."""
    found = bids["bid"] == respelt([name], bids["bid"])[0]
    if not found.any():
        raise InputError(
            tr('study.replay.bid: "{name}" is not among the bids.', name=name) + suggestion(name, bids["bid"])
        )
    if found.sum() > 1:
        raise InputError(
            tr('study.replay.bid: several auctions have a bid "{name}". Give it an id of its own.', name=name)
        )
    return found


def _changed_bids(case: Case, auction: Auction, settings: ReplaySettings) -> tuple[pd.DataFrame, list[str]]:
    """The new bids, and who bid before the changes."""
    bids = read_bids(case, auction)
    bidders = sorted(set(bids[auction.bidder]))
    without = set(respelt(settings.without, bidders))
    with Findings() as findings:
        for name in sorted(without - {*bidders}):
            hint = suggestion(name, bidders) or " " + tr("The bidders are {names}.", names=format_names(bidders))
            findings.add(tr('"{name}" has no bids.', name=name) + hint, column="study.replay.without")
    if case.has(CHANGED_BIDS):
        bids = _from_table(case, auction, bids)
    if settings.bid is not None:
        own = bids.index[find_bid(bids, settings.bid)]
        bids = auction.amended(
            bids, pd.DataFrame({"mw": [settings.mw], auction.offer: [settings.price]}, own, dtype=float)
        )
    withdrawn = (bids["mw"] == 0) | bids[auction.bidder].isin(without)
    if withdrawn.all():
        raise InputError(tr("the changes withdraw every bid, which leaves no auction to clear. Keep at least one."))
    return bids[~withdrawn], bidders


def _from_table(case: Case, auction: Auction, bids: pd.DataFrame) -> pd.DataFrame:
    changes = case.table(CHANGED_BIDS, Locations.of(case, case.network.nodes.index).known)
    changes = changes.rename(columns={"participant": auction.bidder})
    foreign = [name for name in MARKET_COLUMNS if name not in bids]
    by_id = bids.groupby("bid").groups
    matches = [
        [
            line
            for line in by_id.get(row.bid, ())
            if "" in (row.auction, bids["auction"][line]) or row.auction == bids["auction"][line]
        ]
        for row in changes.itertuples()
    ]
    found = np.array([len(lines) for lines in matches])
    first = pd.Series([lines[0] if lines else None for lines in matches], changes.index)
    needed = changes[[auction.bidder, "source", "sink", "mw", auction.offer]]
    with Findings() as findings:
        for name in foreign:
            findings.rows(
                changes,
                changes[name].notna(),
                name,
                tr("this market's bids have none. Give {offer}.", offer=auction.offer),
            )
        findings.rows(changes, found > 1, "auction", tr("several auctions have a bid of this id. Name one."))
        findings.rows(changes, first.notna() & first.duplicated(), "bid", tr("it is changed twice. Keep one row."))
        findings.rows(
            changes,
            (found == 0) & (needed.isna() | needed.eq("")).any(axis=1),
            "bid",
            lambda row: tr(
                '"{bid}" is not among the bids.{hint} A new bid needs {names}.',
                bid=row.bid,
                hint=suggestion(row.bid, by_id),
                names=format_names(needed),
            ),
        )
    changes = changes.drop(columns=foreign)
    edits = changes[found == 1].drop(columns=["auction", "bid"]).set_axis(first[found == 1].astype(int))
    return joined(auction.amended(bids, edits), auction.admissible(changes[found == 0], bids))


def _changed_network(case: Case, settings: ReplaySettings) -> Network:
    network = scaled(case.network, settings.limit_factor) if settings.limit_factor else case.network
    if not case.has(CHANGED_LIMITS):
        return network
    branches, interfaces = network.branches, set(network.interface_limits["interface"])
    turned = {name: own for name, own in network.branch_names.reversed.items() if name not in interfaces}
    known = Known([*branches.index, *turned, *interfaces], tr("a branch, or an interface that has limits"))
    changes = case.table(CHANGED_LIMITS, {"element": known})
    changes["element"] = [turned.get(name, name) for name in changes["element"]]
    rated = {*branches.index[branches["limit_mw"] > 0], *network.branch_limits["branch"], *interfaces}
    with Findings() as findings:
        findings.rows(
            changes, changes["element"].duplicated(), "element", tr("it is already given, from its other end.")
        )
        neither = changes["limit_mw"].isna() == changes["factor"].isna()
        findings.rows(changes, neither, "limit_mw", tr("give either limit_mw or factor."))
        unrated = changes["factor"].notna() & ~changes["element"].isin(rated)
        findings.rows(changes, unrated, "factor", tr("this branch has no limit to multiply. Give limit_mw."))
        if both := sorted(interfaces & {*branches.index} & {*changes["element"]}):
            findings.add(
                tr("{names} is both a branch and an interface. Rename one.", names=format_names(both)), file_of(changes)
            )
    return with_limits(network, changes.set_index("element"))
