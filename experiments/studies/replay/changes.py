"""The case of an auction with other bids or limits."""

from __future__ import annotations

import numpy as np
import pandas as pd

from experiments.studies.market_commands import CHANGED_BIDS, CHANGED_LIMITS
from experiments.studies.market_settings import ReplaySettings
from experiments.studies.replay.auctions import Rules
from markets.mer.auction.schemas import AREA_CAPACITIES, TRANSFER_CAPACITIES
from simulator.case import Case
from simulator.errors import Findings, InputError, file_of, gather, some, suggestion
from simulator.network.changed_limits import scaled, with_limits
from simulator.network.locations import Locations
from simulator.network.model import Network
from simulator.tables.names import respelt
from simulator.tables.schema import PARTY, Known

MARKET_COLUMNS = ("price", "amount_usd", "season", "block")  # those of CHANGED_BIDS that only one market has


def changed_case(case: Case, rules: Rules, settings: ReplaySettings) -> Case | None:
    """None if nothing is to change."""
    asked = (settings.price, settings.mw, settings.limit_factor, settings.without or None)
    if all(each is None for each in asked) and not case.has(CHANGED_BIDS) and not case.has(CHANGED_LIMITS):
        return None
    (bids, bidders), network = gather(
        lambda: _changed_bids(case, rules, settings), lambda: _changed_network(case, settings)
    )
    changed = with_bids(case, rules, bids)
    changed.spellings.learn(PARTY, "earlier bids", bidders)  # one who withdraws is still spelt as in the first auction
    for schema in (TRANSFER_CAPACITIES, AREA_CAPACITIES):
        if rules.name == "mer" and settings.limit_factor and case.has(schema):
            table = case.table(schema)
            table[[name for name in table if name.endswith("_mw")]] *= settings.limit_factor
            changed = changed.replace(**{f"mer_{schema.name}": table})
    changed.context.network = network
    return changed


def with_bids(case: Case, rules: Rules, bids: pd.DataFrame) -> Case:
    return case.replace(**{f"{rules.name}_bids": bids.reset_index(drop=True)})


def read_bids(case: Case, rules: Rules) -> pd.DataFrame:
    return case.table(rules.bids, Locations.of(case, case.network.nodes.index).known)


def find_bid(bids: pd.DataFrame, name: str) -> pd.Series:
    """A mask of the one bid of that id."""
    found = bids["bid"] == respelt([name], bids["bid"])[0]
    if not found.any():
        raise InputError(f'study.replay.bid: "{name}" is not among the bids.{suggestion(name, bids["bid"])}')
    if found.sum() > 1:
        raise InputError(f'study.replay.bid: several auctions have a bid "{name}". Give it an id of its own.')
    return found


def amended(bids: pd.DataFrame, rules: Rules, changes: pd.DataFrame) -> pd.DataFrame:
    """The bids with the cells that `changes`, which is indexed like them, does not leave blank.

    A MER amount follows new MW, so that the price per MW stays; a guarantee follows the amount.
    """
    new = bids.copy()
    if rules.name == "mer" and "mw" in changes:
        new["amount_usd"] *= (changes["mw"] / bids["mw"]).reindex(bids.index).fillna(1.0)
    for column, values in changes.items():
        if len(given := values[values.notna() & (values != "")]):
            new.loc[given.index, column] = given
    if rules.name == "mer":
        in_step = bids["guarantee_usd"] * new["amount_usd"] / bids["amount_usd"].where(bids["amount_usd"] > 0)
        in_step = np.ceil(100 * in_step.fillna(new["amount_usd"]).clip(lower=0)) / 100
        grown = (new["amount_usd"] > bids["amount_usd"]) & bids["guarantee_usd"].notna()
        new["guarantee_usd"] = bids["guarantee_usd"].mask(grown, np.maximum(in_step, bids["guarantee_usd"]))
    return new


def _changed_bids(case: Case, rules: Rules, settings: ReplaySettings) -> tuple[pd.DataFrame, list[str]]:
    """The new bids, and who bid before the changes."""
    bids = read_bids(case, rules)
    bidders = sorted(set(bids[rules.bidder]))
    without = set(respelt(settings.without, bidders))
    with Findings() as findings:
        for name in sorted(without - {*bidders}):
            hint = suggestion(name, bidders) or f" The bidders are {some(bidders)}."
            findings.add(f'"{name}" has no bids.{hint}', column="study.replay.without")
    if case.has(CHANGED_BIDS):
        bids = _from_table(case, rules, bids)
    if settings.bid is not None:
        own = bids.index[find_bid(bids, settings.bid)]
        bids = amended(
            bids, rules, pd.DataFrame({"mw": [settings.mw], rules.offer: [settings.price]}, own, dtype=float)
        )
    withdrawn = (bids["mw"] == 0) | bids[rules.bidder].isin(without)
    if withdrawn.all():
        raise InputError("the changes withdraw every bid, which leaves no auction to clear. Keep at least one.")
    return bids[~withdrawn], bidders


def _from_table(case: Case, rules: Rules, bids: pd.DataFrame) -> pd.DataFrame:
    changes = case.table(CHANGED_BIDS, Locations.of(case, case.network.nodes.index).known)
    changes = changes.rename(columns={"participant": rules.bidder})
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
    needed = changes[[rules.bidder, "source", "sink", "mw", rules.offer]]
    with Findings() as findings:
        for name in foreign:
            findings.rows(changes, changes[name].notna(), name, f"this market's bids have none. Give {rules.offer}.")
        findings.rows(changes, found > 1, "auction", "several auctions have a bid of this id. Name one.")
        findings.rows(changes, first.notna() & first.duplicated(), "bid", "it is changed twice. Keep one row.")
        findings.rows(
            changes,
            (found == 0) & (needed.isna() | needed.eq("")).any(axis=1),
            "bid",
            lambda row: (
                f'"{row.bid}" is not among the bids.{suggestion(row.bid, by_id)} A new bid needs {some(needed)}.'
            ),
        )
    changes = changes.drop(columns=foreign)
    edits = changes[found == 1].drop(columns=["auction", "bid"]).set_axis(first[found == 1].astype(int))
    added = changes[found == 0]
    if rules.name == "mer":  # a new bid is in time and fully guaranteed, where the others are checked for that
        guarantee = added["amount_usd"].clip(lower=0) if bids["guarantee_usd"].notna().any() else np.nan
        added = added.assign(guarantee_usd=guarantee, submitted=bids["submitted"].min())
    rows = [*amended(bids, rules, edits).to_dict("records"), *added.to_dict("records")]
    return pd.DataFrame(rows)


def _changed_network(case: Case, settings: ReplaySettings) -> Network:
    network = scaled(case.network, settings.limit_factor) if settings.limit_factor else case.network
    if not case.has(CHANGED_LIMITS):
        return network
    branches, interfaces = network.branches, set(network.interface_limits["interface"])
    turned = {name: own for name, own in network.branch_names.reversed.items() if name not in interfaces}
    known = Known([*branches.index, *turned, *interfaces], "a branch, or an interface that has limits")
    changes = case.table(CHANGED_LIMITS, {"element": known})
    changes["element"] = [turned.get(name, name) for name in changes["element"]]
    rated = {*branches.index[branches["limit_mw"] > 0], *network.branch_limits["branch"], *interfaces}
    with Findings() as findings:
        findings.rows(changes, changes["element"].duplicated(), "element", "it is already given, from its other end.")
        neither = changes["limit_mw"].isna() == changes["factor"].isna()
        findings.rows(changes, neither, "limit_mw", "give either limit_mw or factor.")
        unrated = changes["factor"].notna() & ~changes["element"].isin(rated)
        findings.rows(changes, unrated, "factor", "this branch has no limit to multiply. Give limit_mw.")
        if both := sorted(interfaces & {*branches.index} & {*changes["element"]}):
            findings.add(f"{some(both)} is both a branch and an interface. Rename one.", file_of(changes))
    return with_limits(network, changes.set_index("element"))
