"""Reading and validating the auctions of a case."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, replace

import pandas as pd

from markets.mexico.accounts import DEPOSIT, INTERMEDIARY, refuse_reserved
from markets.mexico.auction.terms import Auction, schedule
from markets.mexico.idle import Span, note_empty_paths
from markets.mexico.opening import LEGACY_HUB
from markets.mexico.schemas import AUCTIONS, BIDS
from markets.mexico.settings import CAPACITY_SHARE, MexicoSettings
from markets.mexico.systems import market_calendar
from simulator.base.errors import Findings, InputError, file_of, format_names, gather, suggestion
from simulator.base.language import tr
from simulator.base.names import respelt
from simulator.case import Case
from simulator.clock.calendar import BLOCKS
from simulator.config.sections import SolverSettings
from simulator.network.locations import Locations
from simulator.network.model import Network
from simulator.schemas.table import Known


@dataclass(frozen=True, eq=False)
class AuctionInputs:
    network: Network
    references: pd.Index  # the reference node of each node, at which its price is zero
    auctions: list[tuple[Auction, pd.DataFrame]]  # in the order they clear, each with a row for each bid and period
    settings: MexicoSettings
    solver: SolverSettings
    jobs: int
    warnings: tuple[str, ...]

    @property
    def terms(self) -> list[Span]:
        return [(auction.start, auction.end) for auction, _ in self.auctions]

    @property
    def bids(self) -> list[pd.DataFrame]:
        return [bids for _, bids in self.auctions]


def read_auctions(case: Case, locations: Locations, allocating: bool = False) -> AuctionInputs:
    """With `allocating`, bids may name the hubs of legacy rights that are still to be made (Base 13.3.4(f)(i))."""
    network, settings = case.network, case.settings(MexicoSettings)
    known = _known_with_legacy_hubs(case, locations) if allocating else locations.known
    if case.has(AUCTIONS):
        auctions = _from_table(case)
        known |= {"auction": Known([auction.name for auction in auctions], tr("in the auctions table"))}
        bids = case.table(BIDS, known)
    else:
        auctions, bids = gather(lambda: [_from_settings(case)], lambda: case.table(BIDS, known))
    with Findings() as findings:
        refuse_reserved(bids, "participant", findings, DEPOSIT, INTERMEDIARY)  # Base 13.3.4(f)(ii), (iii)
        if len(auctions) > 1:
            findings.rows(bids, bids["auction"] == "", "auction", tr("it is blank. Name the bid's auction."))
        elif bids["auction"].nunique() > 1 and not case.has(AUCTIONS):
            findings.add(tr("the bids name several auctions. List them in an auctions table."), file_of(bids))
        offers = [
            (auction, _offers(bids[bids["auction"] == auction.name] if len(auctions) > 1 else bids, auction, findings))
            for auction in auctions
        ]
        for auction, own in offers:
            if settings.stage == 1 and auction.term != "year":
                findings.add(
                    tr(
                        'auction "{auction}": stage 1 sells only whole years (Base 13.3.2(a)). Set mexico.stage = 2.',
                        auction=auction.name,
                    )
                )
            _check_paths(own[_is_known(own, locations)], locations, network, findings)

    note_empty_paths(bids, "bid")
    topology = network.topology
    return AuctionInputs(
        # The program takes its own reference, so that not even a tie is broken by the user's.
        network=replace(network, nodes=network.nodes.assign(reference=False)),
        references=network.nodes.index[topology.reference_nodes[topology.island]],
        auctions=offers,
        settings=settings,
        solver=case.settings(SolverSettings),
        jobs=case.jobs,
        warnings=(*counterfactuals(settings), *_oddities(offers, settings)),
    )


def counterfactuals(settings: MexicoSettings) -> list[str]:
    """A sentence for each setting that departs from the rules."""
    if (share := settings.auction.capacity_share) == CAPACITY_SHARE:
        return []
    return [
        tr(
            "Counterfactual: the Mexican auction sells {percent:g}% of the available capacity "
            "(mexico.auction.capacity_share), where Base 13.3.4(i) sells 75%.",
            percent=100 * share,
        )
    ]


def on_known_hubs(bids: pd.DataFrame, locations: Locations, network: Network) -> pd.DataFrame:
    """The bids on the day of their auction, when the hubs of the legacy rights exist and can be checked."""
    ends = pd.unique(bids[["source", "sink"]].to_numpy().ravel())
    if not (typed := [name for name in ends if LEGACY_HUB.match(name)]):
        return bids
    meant = dict(zip(typed, respelt(typed, locations.names), strict=True))
    bids = bids.assign(**{end: bids[end].map(meant).fillna(bids[end]) for end in ("source", "sink")})
    with Findings() as findings:
        for end in ("source", "sink"):
            findings.rows(
                bids.assign(hub=bids[end]),
                ~bids[end].isin(locations.names),
                end,
                lambda row: tr(
                    '"{hub}" is not a hub on the day of the auction. `mexico registry` lists those of the legacy '
                    "rights.{hint}",
                    hub=row.hub,
                    hint=suggestion(row.hub, locations.names),
                ),
            )
        on_legacy_hubs = bids["source"].isin(meant.values()) | bids["sink"].isin(meant.values())
        _check_paths(bids[on_legacy_hubs & _is_known(bids, locations)], locations, network, findings)
    return bids


def _known_with_legacy_hubs(case: Case, locations: Locations) -> dict[str, Known]:
    try:
        bids = case.table(BIDS)
    except InputError:
        return {}  # the next reading reports these problems
    ends = pd.Index(sorted(filter(LEGACY_HUB.match, {*bids["source"], *bids["sink"]})), dtype=object)
    return {end: replace(known, names=locations.names.union(ends)) for end, known in locations.known.items()}


def _is_known(bids: pd.DataFrame, locations: Locations) -> pd.Series:
    return bids["source"].isin(locations.names) & bids["sink"].isin(locations.names)


def _check_paths(bids: pd.DataFrame, locations: Locations, network: Network, findings: Findings) -> None:
    for (season, block), rows in bids.groupby(["season", "block"]):
        locations.check_defined(rows, season, block, findings)
        locations.check_islands(rows, network.topology, season, block, findings)


def _from_settings(case: Case) -> Auction:
    given = case.settings(MexicoSettings).auction
    if given.start is None:
        raise InputError(
            tr("the auction has no term. Set mexico.auction.start and its end or term: --start 2027-01-01 --term year.")
        )
    try:
        return schedule("", given.start, given.end, given.term, given.date, market_calendar(case))
    except ValueError as error:
        raise InputError(f"mexico.auction: {error}") from error


def _from_table(case: Case) -> list[Auction]:
    table, calendar, given = case.table(AUCTIONS), market_calendar(case), case.settings(MexicoSettings).auction
    auctions = []
    with Findings() as findings:
        if given.start or given.end or given.term or given.date:
            findings.add(
                tr("there is an auctions table, and a term under mexico.auction too. Keep one."), file_of(table)
            )
        for row in table.itertuples():
            try:
                auctions.append(
                    schedule(row.auction, row.start.date(), _day(row.end), row.term, _day(row.date), calendar)
                )
            except ValueError as error:
                findings.add(str(error), file_of(table), row.Index, "start")
    return sorted(auctions, key=lambda auction: (auction.date, auction.start - auction.end, auction.name))


def _offers(bids: pd.DataFrame, auction: Auction, findings: Findings) -> pd.DataFrame:
    """A row for each season and block that a bid covers, since each clears alone (Base 13.3.4(k))."""
    findings.rows(
        bids,
        bids["season"].notna() & ~bids["season"].isin(auction.seasons),
        "season",
        lambda row: tr(
            "{season} is outside the term {start} to {end}. Use {seasons}.",
            season=row.season,
            start=auction.start,
            end=auction.end,
            seasons=format_names(auction.seasons),
        ),
    )
    offers = bids.assign(several=bids["season"].isna() | bids["block"].isna())
    for column, every in (("season", auction.seasons), ("block", BLOCKS)):
        blank = offers[column].isna()
        copies = [offers[blank].assign(**{column: number}) for number in every] if blank.any() else []
        offers = pd.concat([offers[~blank].astype({column: "int64"}), *copies])
    offers.attrs = bids.attrs
    return offers.sort_values(["bid", "season", "block"])


def _oddities(offers: list[tuple[Auction, pd.DataFrame]], settings: MexicoSettings) -> list[str]:
    notes = [
        tr("{start} to {end} is not one of the terms of Base 13.3.2.", start=each.start, end=each.end)
        for each, _ in offers
        if not each.term
    ]
    notes += [
        tr('Auction "{auction}" has no bids, and sells nothing.', auction=each.name)
        for each, bids in offers
        if bids.empty
    ]
    term = settings.auction.revenue_rights_term
    if term and not any(each.has_term(term) for each, _ in offers):
        notes.append(
            tr(
                'No auction has the term "{term}" of mexico.auction.revenue_rights_term: no revenue right is paid.',
                term=term,
            )
        )
    return notes


def _day(moment: pd.Timestamp) -> dt.date | None:
    return None if pd.isna(moment) else moment.date()
