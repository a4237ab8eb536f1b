"""The validated input of a case's auctions."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import pandas as pd

from markets.mer.auction import checks
from markets.mer.auction.capacity import border_capacities
from markets.mer.auction.country_totals import country_capacities
from markets.mer.auction.projection import dispatched_prices, read_projection, tabled_prices
from markets.mer.auction.schemas import (
    AGENTS,
    AREA_CAPACITIES,
    AUCTIONS,
    AUTHORISED_NODES,
    BIDS,
    FIRM_ENERGY,
    PROJECTED_PRICES,
    TRANSFER_CAPACITIES,
)
from markets.mer.billing.dates import timetable
from markets.mer.rights import check_overlaps, known_places
from markets.mer.schemas import IVDT, RIGHTS
from markets.mer.settings import AuctionSettings, MerSettings
from simulator.base.errors import Findings, InputError, file_of, format_names, gather, suggestion
from simulator.base.language import tr
from simulator.case import Case
from simulator.clock.calendar import Calendar, month_span, month_start
from simulator.config.sections import SolverSettings
from simulator.network.locations import Locations
from simulator.network.model import Network
from simulator.schemas.table import Known, Schema

SEAT_OF_THE_EOR = "SV-SS"  # San Salvador (3.2.5)


@dataclass(frozen=True, eq=False)
class Auction:
    name: str
    start: str
    months: int
    held_in: str
    bids: pd.DataFrame  # sorted by id; the index keeps each bid's line
    calendar: Calendar

    @property
    def month_names(self) -> list[str]:
        return [f"{month_start(self.first_day, later):%Y-%m}" for later in range(self.months)]

    @property
    def first_day(self) -> dt.date:
        return month_span(self.start)[0]

    @property
    def last_day(self) -> dt.date:
        return month_span(self.month_names[-1])[1]

    @property
    def deadline(self) -> dt.date:
        return timetable(self.held_in, self.calendar).bids_due


@dataclass(frozen=True, eq=False)
class AuctionInputs:
    """Admission data that the case does not give is None. `rights` and `ivdt` are those from before any auction."""

    auctions: tuple[Auction, ...]  # in the order in which they clear
    network: Network  # without contingencies under the rules of 2015 (3.3.15)
    locations: Locations
    rights: pd.DataFrame
    ivdt: pd.DataFrame
    capacities: dict[str, pd.DataFrame]  # of each border, by auction
    country_capacities: dict[str, pd.DataFrame]  # by auction
    agents: pd.DataFrame | None
    authorised_nodes: pd.DataFrame | None
    firm_energy: pd.DataFrame | None
    projected_prices: Callable[[], pd.DataFrame] | None  # months by nodes; a dispatch is solved on first use
    settings: MerSettings
    solver: SolverSettings
    calendar: Calendar
    jobs: int
    notes: tuple[str, ...]

    @property
    def defaulters(self) -> set[str]:
        """The agents that failed to pay before the case began (3.3.11)."""
        return set() if self.agents is None else set(self.agents.loc[self.agents["defaulted"], "agent"])


def business_calendar(case: Case) -> Calendar:
    return case.calendar(SEAT_OF_THE_EOR)


def read_auctions(case: Case) -> AuctionInputs:
    """Read and validate everything, and solve nothing."""
    settings, network, calendar = case.settings(MerSettings), case.network, business_calendar(case)
    locations = Locations.of(case, network.nodes.index)
    areas = Known(sorted(set(network.nodes["area"]) - {""}), tr("an area of the nodes table"))
    known = known_places(locations) | dict.fromkeys(("area", "from_area", "to_area"), areas)

    def given(schema: Schema) -> pd.DataFrame | None:
        return case.table(schema, known) if case.has(schema) else None

    terms, agents, bids, rights, ivdt, transfers, by_area, nodes, energy, prices = gather(
        partial(_terms, case, settings.auction),
        partial(given, AGENTS),  # before the tables that take their spelling from it
        partial(case.table, BIDS, known),
        *(partial(case.optional, schema, known) for schema in (RIGHTS, IVDT, TRANSFER_CAPACITIES, AREA_CAPACITIES)),
        *(partial(given, schema) for schema in (AUTHORISED_NODES, FIRM_ENERGY, PROJECTED_PRICES)),
    )
    capacities, projected = {}, None
    with Findings() as findings:
        auctions = _auctions(terms, bids, calendar, case.has(AUCTIONS), findings)
        months = sorted({month for auction in auctions for month in auction.month_names})
        checks.check_bids(bids, findings)
        checks.check_whole_months(rights, months, findings)
        check_overlaps(rights, findings)
        if energy is not None:
            checks.check_certificates(energy, network, findings)
        for auction in auctions:
            checks.check_admission_columns(auction.bids, findings)
            checks.check_paths(auction.bids, rights, auction.month_names, network, locations, findings)
            with findings.collect():
                capacities[auction.name] = border_capacities(
                    network, transfers, by_area, auction.month_names, auction.held_in
                )
        if settings.auction.projected_prices == "dispatch":
            projected = cache(partial(dispatched_prices, read_projection(case, months), case.jobs))
        elif prices is not None:
            projected = cache(partial(tabled_prices, prices, network.nodes.index, months))
            for auction in auctions:
                checks.check_prices(auction.bids, projected().loc[auction.month_names], locations, findings)

    notes = (*_other_nodes(nodes, network), *_other_nodes(prices, network))
    if settings.rules == "2015" and len(network.contingencies):
        network = replace(network, contingencies=network.contingencies.iloc[:0])
        notes += (tr('The rules of 2015 use no contingencies (3.3.15). Set mer.rules="annex" to use them.'),)
    return AuctionInputs(
        auctions=auctions,
        network=network,
        locations=locations,
        rights=rights,
        ivdt=ivdt,
        capacities=capacities,
        country_capacities={
            each.name: country_capacities(by_area, each.month_names, each.held_in) for each in auctions
        },
        agents=agents,
        authorised_nodes=nodes,
        firm_energy=energy,
        projected_prices=projected,
        settings=settings,
        solver=case.settings(SolverSettings),
        calendar=calendar,
        jobs=case.jobs,
        notes=notes,
    )


def _other_nodes(table: pd.DataFrame | None, network: Network) -> list[str]:
    """The EOR publishes its lists for the whole grid (3.2.6), and a case may have only part of it."""
    if table is None or not (others := sorted({*table["node"]} - {*network.nodes.index})):
        return []
    return [
        tr(
            "{file}: left out the nodes that are not in the network: {names}.",
            file=file_of(table),
            names=format_names(others),
        )
    ]


def _terms(case: Case, settings: AuctionSettings) -> pd.DataFrame:
    """The `auctions` table, or its one row from the settings."""
    if case.has(AUCTIONS):
        if twice := sorted(settings.model_fields_set & {"start", "months", "held_in"}):
            raise InputError(
                tr("mer.auction.{name} is set, and so is the auctions table. Remove one of them.", name=twice[0])
            )
        terms = case.table(AUCTIONS)
    elif settings.start is None:
        raise InputError(tr('the auction has no term. Set mer.auction.start to its first month, such as "2026-03".'))
    else:
        term = {1: "", 12: "-yearly"}.get(settings.months, f"-{settings.months}-months")
        row = {"start": settings.start, "months": settings.months, "held_in": settings.held_in or ""}
        terms = pd.DataFrame([row | {"auction": settings.start + term}])
    before = [f"{month_start(month_span(start)[0], -1):%Y-%m}" for start in terms["start"]]
    terms = terms.assign(held_in=terms["held_in"].where(terms["held_in"] != "", before))
    with Findings() as findings:
        for row in terms[terms["held_in"] >= terms["start"]].itertuples():
            message = tr(
                "{held_in} is not before the term, which starts in {start}. Give an earlier month.",
                held_in=row.held_in,
                start=row.start,
            )
            findings.add(message, file_of(terms), row.Index if case.has(AUCTIONS) else None, "held_in")
    return terms


def _auctions(
    terms: pd.DataFrame, bids: pd.DataFrame, calendar: Calendar, listed: bool, findings: Findings
) -> tuple[Auction, ...]:
    """Of those held in one month, the longer term clears first."""
    names, named = list(terms["auction"]), sorted(set(bids["auction"]) - {""})
    if not listed and len(named) > 1:
        findings.add(
            tr("its bids name {number} auctions. Give their terms in an auctions table.", number=len(named)),
            file_of(bids),
        )
    elif not listed:
        terms, names = terms.assign(auction=named or names), named or names
    own = bids["auction"].replace("", names[0]) if len(names) == 1 else bids["auction"]
    findings.rows(
        bids,
        ~own.isin(names) & listed,
        "auction",
        lambda row: (
            tr('"{auction}" is not in the auctions table.', auction=row.auction)
            + (suggestion(row.auction, names) or " " + tr("Name one."))
        ),
    )
    repeated = bids.assign(auction=own).duplicated(["auction", "bid"])
    findings.rows(
        bids, repeated, "bid", lambda row: tr('"{bid}" is in this auction twice. Give it another id.', bid=row.bid)
    )
    ordered = terms.sort_values(["held_in", "months", "start", "auction"], ascending=[True, False, True, True])
    return tuple(
        Auction(
            row.auction,
            row.start,
            int(row.months),
            row.held_in,
            bids[own == row.auction].assign(auction=row.auction).sort_values("bid"),
            calendar,
        )
        for row in ordered.itertuples()
    )
