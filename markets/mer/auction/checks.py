"""Faults in the auction's input. A bid that is well formed but breaks a rule is rejected instead."""

from __future__ import annotations

import numpy as np
import pandas as pd

from markets.mer.auction.book import in_force
from simulator.base.errors import Findings, format_names
from simulator.base.language import tr
from simulator.clock.calendar import month_span, season_of
from simulator.network.locations import Locations
from simulator.network.model import Network


def check_bids(bids: pd.DataFrame, findings: Findings) -> None:
    sale = bids["side"] == "sell"
    findings.rows(
        bids,
        bids["source"] == bids["sink"],
        "sink",
        lambda row: tr('"{sink}" is also the source. Change one.', sink=row.sink),
    )
    findings.rows(bids, sale & (bids["right"] == ""), "right", tr("it is blank. Name the right that the sale offers."))
    findings.rows(
        bids,
        sale & (bids["amount_usd"] < 0),
        "amount_usd",
        lambda row: tr(
            "{amount_usd:g} is negative. Give a sale's asking price as a positive amount.", amount_usd=row.amount_usd
        ),
    )
    findings.rows(
        bids,
        ~sale & (bids["right"] != ""),
        "right",
        lambda row: tr(
            '"{right}" is named, but only a sale names a right. Set side to sell, or leave this blank.', right=row.right
        ),
    )


def check_admission_columns(bids: pd.DataFrame, findings: Findings) -> None:
    """A check is made on all the bids of an auction or on none, so a blank must not let one through."""
    purchases = bids[bids["side"] == "buy"]
    for table, column, message in (
        (bids, "submitted", tr("it is blank, though other bids have it. Give the day.")),
        (purchases, "guarantee_usd", tr("it is blank, though other bids have it. Write 0 for none.")),
    ):
        if table[column].notna().any():
            findings.rows(table, table[column].isna(), column, message)


def check_whole_months(rights: pd.DataFrame, months: list[str], findings: Findings) -> None:
    """A month has one matrix H and one set of rights (D5.1)."""
    for column, whole in (("start", rights["start"].dt.is_month_start), ("end", rights["end"].dt.is_month_end)):
        findings.rows(
            rights.assign(day=rights[column]),
            ~whole & rights[column].dt.strftime("%Y-%m").isin(months),
            column,
            lambda row: tr(
                "{day:%Y-%m-%d} is inside a month of the auction. Make the right run for whole months.", day=row.day
            ),
        )


def check_certificates(certificates: pd.DataFrame, network: Network, findings: Findings) -> None:
    for end in ("source", "sink"):
        findings.rows(
            certificates.assign(node=certificates[end]),
            (certificates["area"] != "") & ~certificates[end].isin(network.nodes.index[network.nodes["area"] != ""]),
            end,
            lambda row: tr(
                '"{node}" has no area. Give it in the nodes table, or leave this row\'s area blank.', node=row.node
            ),
        )


def check_paths(
    bids: pd.DataFrame,
    rights: pd.DataFrame,
    months: list[str],
    network: Network,
    locations: Locations,
    findings: Findings,
) -> None:
    """Power and losses must be able to get from where they enter to the sink."""
    for month in months if len(locations.hubs) or network.topology.island_count > 1 else ():
        season = season_of(month_span(month)[0])
        for table in (bids, in_force(rights, month)):
            elsewhere = table[table["loss_node"] != ""].assign(source=lambda rows: rows["loss_node"])
            for paths in (table, elsewhere):
                undefined = Findings()
                locations.check_defined(paths, season, 0, undefined)
                findings.problems += undefined.problems
                if not undefined.problems:
                    locations.check_islands(paths, network.topology, season, 0, findings)


def check_prices(bids: pd.DataFrame, prices: pd.DataFrame, locations: Locations, findings: Findings) -> None:
    """Each purchase of a firm right needs the projected price of both its ends in every month."""
    bids = bids[(bids["side"] == "buy") & (bids["product"] == "df")]
    lacking = pd.DataFrame(
        [
            np.isnan(prices.loc[month].to_numpy() @ locations.weights(season_of(month_span(month)[0])))
            for month in prices.index
        ],
        prices.index,
        locations.names,
    )
    for end in ("source", "sink"):
        findings.rows(
            bids.assign(node=bids[end]),
            lacking.any()[bids[end]].to_numpy(),
            end,
            lambda row: tr(
                '"{node}" has no projected price in {months}. Add it to projected_prices.',
                node=row.node,
                months=format_names(lacking.index[lacking[row.node]], 3),
            ),
        )
