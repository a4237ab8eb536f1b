"""Reading a user's positions and rights, with the market that settles them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from experiments.studies.costs import priced
from experiments.studies.market import NOWHERE, REFERENCE, Valuer, substituted
from experiments.studies.profiles.model import Profiles
from experiments.studies.profiles.read import read_profiles
from experiments.studies.profiles.volumes import NO_PROFILE, Volumes
from experiments.studies.rules.rule import Rule
from experiments.studies.schemas import AWARDS, POSITIONS, PROFILES, RIGHTS
from experiments.studies.settings import StudySettings
from markets.mexico.cenace.read import from_cenace, from_gridstatus
from markets.mexico.kinds import LEGACY, REVENUE_RIGHT, with_usual_kinds
from markets.mexico.schemas import SUBSTITUTES
from markets.mexico.systems import CURRENCY
from simulator.base.arrays import Bools
from simulator.base.errors import Findings, InputError, count, file_of, format_names, gather, suggestion, warn
from simulator.base.language import tr
from simulator.case import Case
from simulator.jobs.day_ahead import DayAhead
from simulator.network.locations import Locations
from simulator.prices.panel import PricePanel
from simulator.schemas.prices import PRICES
from simulator.schemas.table import PARTY, PLACE, Known, Schema
from simulator.tables.currencies import SHARED


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Its tables are sorted by name, and indexed by their lines in the files."""

    rule: Rule
    currency: str
    positions: pd.DataFrame
    rights: pd.DataFrame  # every one has a price
    counterpart: str
    locations: Locations
    substitutes: pd.DataFrame
    warnings: tuple[str, ...]
    profiles: Profiles | None = None
    volumes: Volumes | None = None  # what `in_hours` makes of the profiles

    @property
    def warnings_for_one_holder(self) -> tuple[str, ...]:
        """For a study that adds all the rights up."""
        if len(holders := sorted(set(self.rights["holder"]) - {""})) < 2:
            return self.warnings
        warning = tr(
            "The rights of {number:,} holders ({holders}) all count as yours. Choose with --holder.",
            number=len(holders),
            holders=format_names(holders, 3),
        )
        return (warning, *self.warnings)

    def in_hours(self, hours: pd.DataFrame, other_years: bool | Bools = False) -> Portfolio:
        """With its profiles read for a calendar's `hours`. The `mw` of such a position becomes its mean size."""
        if self.profiles is None:
            return self
        wanted = np.broadcast_to(other_years, len(self.profiles.names))
        volumes, column = Volumes.of(self.profiles, self.positions, hours, wanted), self.positions["profile"]
        mw = self.positions["mw"].mask(column != NO_PROFILE, volumes.mean_mw(absolute=True)[column])
        return replace(self, positions=self.positions.assign(mw=mw), volumes=volumes)

    @property
    def paths(self) -> pd.DataFrame:
        """The positions as rights: a blank end is the counterpart. The price is blank unless a position gives one."""
        ends = {end: self.positions[end].replace(NOWHERE, self.counterpart) for end in ("source", "sink")}
        return self.positions.assign(right=self.positions["position"], price=self.positions["right_price"], **ends)

    @cached_property
    def matched(self) -> pd.DataFrame:
        """For each position, the right of its path, MW and hours.

        One with a profile has a row for each season and block, with its mean MW there.
        """
        paths = self.paths
        if self.volumes is None:
            return paths
        means = self.volumes.period_means.rename_axis(index=["season", "block"], columns="profile")
        periods = means.stack().dropna().rename("mw").reset_index().astype({"season": "Int64", "block": "Int64"})
        is_flat = paths["profile"] == NO_PROFILE
        shaped = paths[~is_flat].drop(columns=["season", "block", "mw"]).join(periods.set_index("profile"), "profile")
        table = pd.concat([part for part in (paths[is_flat], shaped.dropna(subset="mw")) if len(part)] or [paths[:0]])
        table.attrs = paths.attrs
        return table.sort_values("position", kind="stable")

    def market(self, panel: PricePanel, also: Iterable[str] = ()) -> tuple[Valuer, list[str]]:
        """The market on these prices, for the portfolio's locations and any others; and a note of each substitute."""
        panel, notes = substituted(panel, self.substitutes)
        ends = [table[end] for table in (self.paths, self.rights) for end in ("source", "sink")]
        used = {*np.concatenate([*ends, self.rights["loss_node"]]), *also}
        return replace(Valuer.of(self.rule, panel, self.locations, used), volumes=self.volumes), notes


def rights_schema(case: Case, rule: Rule) -> Schema:
    """The study's own rights, or else those in the market's folder of the case."""
    return RIGHTS if case.has(RIGHTS) else replace(RIGHTS, module=rule.name)


def read_portfolio(
    case: Case, rule: Rule, day_ahead: DayAhead, components: Sequence[str], currency: str | None = None
) -> Portfolio:
    """`currency` is that of the prices, where it is not the market's own."""
    settings, nodes = case.settings(StudySettings), day_ahead.nodes(components)
    currency = _currency(case, rule, currency or settings.currency)
    case.currencies.require(currency, SHARED, "study", rule.name)
    substitutes = case.optional(SUBSTITUTES, {"substitute": Known(nodes, tr("a node of the prices"))})
    nodes = nodes.union(pd.Index(substitutes["node"].unique(), dtype=object), sort=False)
    locations = Locations.of(case, nodes, tr("a priced node"))
    counterpart = settings.counterpart and case.spellings.spelt(PLACE, settings.counterpart)
    if counterpart is not None and counterpart not in locations.names:
        hint = suggestion(counterpart, locations.names)
        raise InputError(tr('study.counterpart: "{name}" is not a priced node or hub.', name=counterpart) + hint)
    (positions, profiles), rights, awards = gather(
        lambda: _read_positions(case, locations),
        lambda: _read_rights(case, rule, locations, settings.holder),
        lambda: case.optional(AWARDS),
    )
    if awards["clearing_price"].notna().any() and currency != CURRENCY:
        warn(
            tr(
                "{file}: its prices are taken as {currency}. A Mexican auction's are in {own}.",
                file=file_of(awards),
                currency=currency,
                own=CURRENCY,
            )
        )
    rights = priced(rights, awards, case.calendar()).sort_values(["right", "start"])
    return Portfolio(
        rule=rule,
        currency=currency,
        positions=positions,
        rights=rights[rights["kind"] != REVENUE_RIGHT].fillna({"price": 0.0}),
        counterpart=counterpart or REFERENCE,
        locations=locations,
        substitutes=substitutes,
        warnings=tuple(_warnings(rule, positions, rights)),
        profiles=profiles,
    )


def _currency(case: Case, rule: Rule, chosen: str | None) -> str:
    """That of the prices, which have been read. The congestion rule works in any currency, as other markets show."""
    if case.has(PRICES) and from_cenace(case):
        if (chosen or CURRENCY).strip().upper() != CURRENCY and case.settings(StudySettings).currency:
            raise InputError(
                tr(
                    "study.currency is {chosen}, but CENACE's prices are in {currency}. Remove the setting.",
                    chosen=chosen,
                    currency=CURRENCY,
                )
            )
        return chosen or CURRENCY
    if chosen:
        return chosen
    if rule.has_one_currency:
        return rule.payout.currency
    stated = case.currencies.stated(SHARED)
    if not stated and case.has(PRICES) and from_gridstatus(case):
        return "USD"
    return min(stated) if len(stated) == 1 else rule.payout.currency


def _read_positions(case: Case, locations: Locations) -> tuple[pd.DataFrame, Profiles | None]:
    """A position's `profile` is its column in the profiles."""
    schema, profiles = POSITIONS, None
    if has_profiles := case.has(PROFILES):
        case.source(POSITIONS)
        columns = tuple(replace(each, required=False) if each.name == "mw" else each for each in schema.columns)
        schema = replace(schema, columns=columns)
    positions = case.optional(schema, locations.known).assign(profile=NO_PROFILE)
    if has_profiles:
        profiles = read_profiles(case, positions["position"])
        positions["profile"] = profiles.names.get_indexer(positions["position"])
    with Findings() as findings:
        neither = (positions["source"] == NOWHERE) & (positions["sink"] == NOWHERE)
        findings.rows(positions, neither, "source", tr("both ends are blank. Give a source, a sink or both."))
        no_mw = positions["mw"].isna() & (positions["profile"] == NO_PROFILE)
        findings.rows(positions, no_mw, "mw", tr("it is blank, and the position has no profile. Give one of them."))
    return positions.sort_values("position"), profiles


def _read_rights(case: Case, rule: Rule, locations: Locations, holder: str | None) -> pd.DataFrame:
    rights = case.optional(rights_schema(case, rule), locations.known | {"loss_node": locations.known["source"]})
    if holder is not None and len(rights):
        holder = case.spellings.spelt(PARTY, holder)
        if holder not in (holders := sorted(set(rights["holder"]))):
            hint = suggestion(holder, holders) or " " + tr("The holders are {names}.", names=format_names(holders))
            raise InputError(
                tr('study.holder: "{name}" holds none of these rights.', name=holder) + hint, file_of(rights)
            )
        rights = rights[rights["holder"] == holder]
    rights = rights.sort_values(["right", "start"])
    with Findings() as findings:
        findings.rows(
            rights,
            rights["right"].duplicated() & (rights["start"] <= rights["end"].shift()),
            "right",
            lambda row: tr(
                '"{right}" is already in force on {start:%Y-%m-%d}. Change the id or the dates.',
                right=row.right,
                start=row.start,
            ),
        )
    return with_usual_kinds(rights)


def _warnings(rule: Rule, positions: pd.DataFrame, rights: pd.DataFrame) -> Iterable[str]:
    if revenue_rights := int((rights["kind"] == REVENUE_RIGHT).sum()):
        yield tr(
            "Left out: {rights}, since those earn no congestion.", rights=count(revenue_rights, "auction revenue right")
        )
    if len(free := rights["right"][rights["price"].isna() & ~rights["kind"].isin((LEGACY, REVENUE_RIGHT))].unique()):
        yield tr(
            "No cost is taken off {rights} ({names}). Give a price, a cost or --awards.",
            rights=count(len(free), "right"),
            names=format_names(free, 3),
        )
    if not rule.payout.supplies_losses and (rights["loss_mw"] > 0).any():
        yield tr("The rule of {name} ignores loss_mw. If these are MER rights, add --market mer.", name=rule.name)
    by_block = positions["block"].notna() | (positions["profile"] != NO_PROFILE)
    if not rule.payout.sells_blocks and (by_block.any() or rights["block"].notna().any()):
        yield tr("This market sells no rights by block. Those with a block are valued as if it did.")
