"""Reading and checking what settlement needs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from markets.mer.accounts import SYSTEM_ACCOUNTS
from markets.mer.rights import check_overlaps, known_places
from markets.mer.schemas import CURRENCY, IVDT, RIGHTS
from markets.mer.settlement.flows import RegionalFlows, regional_flows, within
from markets.mer.settlement.month import check_prices
from markets.mer.settlement.schemas import FLOWS
from simulator.base.arrays import Bools
from simulator.base.errors import Findings, file_of, format_names, gather, warn
from simulator.base.language import tr
from simulator.base.names import squeeze
from simulator.base.receipt import note_idle_rows
from simulator.case import Case
from simulator.clock.hours import elapsed_hours
from simulator.config.sections import PeriodSettings
from simulator.network.locations import Locations
from simulator.network.model import Network
from simulator.prices.panel import PricePanel
from simulator.tables.currencies import SHARED

NOISE_MW = 1e-6
NO_NAMES = ("si", "yes", "true", "verdadero", "x", "0")  # what a column of ties holds when it is kept as yes or no


@dataclass(frozen=True, eq=False)
class Book:
    """The rights held and the income from their sale, with the places that the rights name."""

    locations: Locations
    rights: pd.DataFrame
    ivdt: pd.DataFrame


def read_settlement(case: Case) -> tuple[Book, PricePanel, RegionalFlows]:
    network = case.network
    _, _, book, (panel, flows) = gather(
        lambda: case.source(RIGHTS), lambda: check_branches(network), lambda: read_book(case), lambda: read_market(case)
    )
    note_unsettled_rights(book.rights, panel)
    settled = book.ivdt["month"].between(f"{panel.start:%Y-%m}", f"{panel.end:%Y-%m}")
    note_idle_rows(book.ivdt, ~settled & (book.ivdt["amount_usd"] != 0), "month", _outside(panel))
    return replace(book, ivdt=book.ivdt[settled]), panel, flows


def note_unsettled_rights(rights: pd.DataFrame, panel: PricePanel, used_otherwise: Bools | bool = False) -> None:
    outside = (rights["start"] > pd.Timestamp(panel.end)) | (rights["end"] < pd.Timestamp(panel.start))
    note_idle_rows(rights, outside & np.logical_not(used_otherwise), "right", _outside(panel))


def _outside(panel: PricePanel) -> str:
    return tr("they fall outside the days settled, {start} to {end}", start=panel.start, end=panel.end)


def read_book(case: Case) -> Book:
    network = case.network
    locations = Locations.of(case, network.nodes.index, tr("a node of the network"))
    rights, ivdt = gather(lambda: case.optional(RIGHTS, known_places(locations)), lambda: case.optional(IVDT))
    with Findings() as findings:
        findings.reserved(rights, "holder", SYSTEM_ACCOUNTS)
        check_overlaps(rights, findings)
    return Book(locations, rights, ivdt)


def read_market(case: Case) -> tuple[PricePanel, RegionalFlows]:
    """The user's own prices and flows."""
    case.currencies.require(CURRENCY, SHARED)
    panel, table = gather(lambda: case.prices(("price",)), lambda: read_flows(case))
    flows = None
    with Findings() as findings:
        with findings.collect():
            flows = regional_flows(table, case.network, panel)
        check_prices(case.network, panel, flows)
    assert flows is not None
    return panel, flows


def read_flows(case: Case) -> pd.DataFrame:
    names = case.network.branch_names
    table = names.oriented(case.table(FLOWS, {"branch": names.known}, categorical=True), FLOWS)
    if len(negative := table.index[(table["total_loss_mw"] < -NOISE_MW) | (table["national_loss_mw"] < -NOISE_MW)]):
        warn(
            tr(
                "{file}: losses are positive, so check the sign of those on lines {lines}.",
                file=file_of(table),
                lines=format_names(negative),
            )
        )
    return within(elapsed_hours(table, case.calendar()), case.settings(PeriodSettings))


def check_branches(network: Network) -> None:
    branches = network.branches
    with Findings() as findings:
        for tie, sections in branches[branches["tie"] != ""].groupby("tie"):
            if len(sections) > 1 and squeeze(tie) in NO_NAMES:
                warn(
                    tr(
                        '{branches} pool their CVT as one tie, "{tie}". Give each tie a name of its own.',
                        branches=format_names(sections.index),
                        tie=tie,
                    )
                )
            blank = sections.index[sections["length_km"].isna()]
            if len(sections) > 1 and (len(blank) or not sections["length_km"].sum() > 0):
                findings.add(
                    tr(
                        'the sections of tie "{tie}" share its CVT by length (D9.2.3(b)). Give the length of '
                        "{branches}.",
                        tie=tie,
                        branches=format_names(blank if len(blank) else sections.index),
                    ),
                    network.file,
                    column="length_km",
                )
        for branch, owner in branches["owner"][branches["owner"].isin(SYSTEM_ACCOUNTS)].items():
            message = tr(
                '"{owner}", the owner of {branch}, is an account that the market keeps itself. Use another name.',
                owner=owner,
                branch=branch,
            )
            findings.add(message, network.file, column="owner")
