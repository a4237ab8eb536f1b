"""Reading a user's positions and rights, with the market that settles them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from experiments.studies.costs import priced
from experiments.studies.market import NOWHERE, REFERENCE, Market, substituted
from experiments.studies.schemas import AWARDS, POSITIONS, RIGHTS
from experiments.studies.settings import StudySettings
from markets.mexico.cenace.read import from_cenace, from_gridstatus
from markets.mexico.schemas import SUBSTITUTES
from markets.mexico.systems import CURRENCY, in_mexico
from simulator.case import Case
from simulator.clock.day_ahead import DayAhead
from simulator.errors import Findings, InputError, count, file_of, gather, some, suggestion, warn
from simulator.network.locations import Locations
from simulator.network.right_kinds import LEGACY, REVENUE_RIGHT, with_usual_kinds
from simulator.prices.panel import PricePanel
from simulator.prices.schema import PRICES
from simulator.tables.currencies import SHARED
from simulator.tables.schema import PARTY, PLACE, Known, Schema


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Its tables are sorted by name, and indexed by their lines in the files."""

    rule: str  # "mexico" or "mer"
    currency: str
    positions: pd.DataFrame
    rights: pd.DataFrame  # every one has a price
    counterpart: str
    locations: Locations
    substitutes: pd.DataFrame
    warnings: tuple[str, ...]

    @property
    def matched(self) -> pd.DataFrame:
        """For each position, the right of its path, MW and hours. The price is blank unless the position gives one."""
        ends = {end: self.positions[end].replace(NOWHERE, self.counterpart) for end in ("source", "sink")}
        return self.positions.assign(right=self.positions["position"], price=self.positions["right_price"], **ends)

    def market(self, panel: PricePanel, also: Iterable[str] = ()) -> tuple[Market, list[str]]:
        """The market on these prices, for the portfolio's locations and any others; and a note of each substitute."""
        panel, notes = substituted(panel, self.substitutes)
        ends = [table[end] for table in (self.matched, self.rights) for end in ("source", "sink")]
        return Market.of(
            self.rule, panel, self.locations, {*np.concatenate([*ends, self.rights["loss_node"]]), *also}
        ), notes


def in_market(case: Case) -> tuple[Case, str]:
    """The case on its market's clock, and that market."""
    chosen = case.settings(StudySettings).market
    present = [module.name for module in case.modules if module.name in ("mexico", "mer")]
    if chosen is None and len(present) > 1:
        raise InputError("the case has both markets. Choose the rule with --market mexico or --market mer.")
    rule = chosen or (present or ["mexico"])[0]
    return in_mexico(case) if rule == "mexico" else case, rule


def rights_schema(case: Case, rule: str) -> Schema:
    """The study's own rights, or else those in the market's folder of the case."""
    return RIGHTS if case.has(RIGHTS) else replace(RIGHTS, module=rule)


def read_portfolio(
    case: Case, rule: str, day_ahead: DayAhead, components: Sequence[str], currency: str | None = None
) -> Portfolio:
    """`currency` is that of the prices, where it is not the market's own."""
    settings, nodes = case.settings(StudySettings), day_ahead.nodes(components)
    currency = _currency(case, rule, currency or settings.currency)
    case.currencies.require(currency, SHARED, "study", rule)
    substitutes = case.optional(SUBSTITUTES, {"substitute": Known(nodes, "a node of the prices")})
    nodes = nodes.union(pd.Index(substitutes["node"].unique(), dtype=object), sort=False)
    locations = Locations.of(case, nodes, "a priced node")
    counterpart = settings.counterpart and case.spellings.spelt(PLACE, settings.counterpart)
    if counterpart is not None and counterpart not in locations.names:
        hint = suggestion(counterpart, locations.names)
        raise InputError(f'study.counterpart: "{counterpart}" is not a priced node or hub.{hint}')
    positions, rights, awards = gather(
        lambda: _read_positions(case, locations),
        lambda: _read_rights(case, rule, locations, settings.holder),
        lambda: case.optional(AWARDS),
    )
    if len(awards) and rule == "mexico" and currency != CURRENCY:
        warn(f"{file_of(awards)}: its prices are taken as {currency}. A Mexican auction's are in {CURRENCY}.")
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
    )


def _currency(case: Case, rule: str, chosen: str | None) -> str:
    """That of the prices, which have been read. The congestion rule works in any currency, as other markets show."""
    if case.has(PRICES) and from_cenace(case):
        if (chosen or CURRENCY).strip().upper() != CURRENCY and case.settings(StudySettings).currency:
            raise InputError(f"study.currency is {chosen}, but CENACE's prices are in {CURRENCY}. Remove the setting.")
        return chosen or CURRENCY
    if chosen:
        return chosen
    if rule == "mer":
        return "USD"
    stated = case.currencies.stated(SHARED)
    if not stated and case.has(PRICES) and from_gridstatus(case):
        return "USD"
    return min(stated) if len(stated) == 1 else CURRENCY


def _read_positions(case: Case, locations: Locations) -> pd.DataFrame:
    positions = case.optional(POSITIONS, locations.known)
    with Findings() as findings:
        neither = (positions["source"] == NOWHERE) & (positions["sink"] == NOWHERE)
        findings.rows(positions, neither, "source", "both ends are blank. Give a source, a sink or both.")
    return positions.sort_values("position")


def _read_rights(case: Case, rule: str, locations: Locations, holder: str | None) -> pd.DataFrame:
    rights = case.optional(rights_schema(case, rule), locations.known | {"loss_node": locations.known["source"]})
    if holder is not None and len(rights):
        holder = case.spellings.spelt(PARTY, holder)
        if holder not in (holders := sorted(set(rights["holder"]))):
            hint = suggestion(holder, holders) or f" The holders are {some(holders)}."
            raise InputError(f'study.holder: "{holder}" holds none of these rights.{hint}', file_of(rights))
        rights = rights[rights["holder"] == holder]
    rights = rights.sort_values(["right", "start"])
    with Findings() as findings:
        findings.rows(
            rights,
            rights["right"].duplicated() & (rights["start"] <= rights["end"].shift()),
            "right",
            lambda row: f'"{row.right}" is already in force on {row.start:%Y-%m-%d}. Change the id or the dates.',
        )
    return with_usual_kinds(rights)


def _warnings(rule: str, positions: pd.DataFrame, rights: pd.DataFrame) -> Iterable[str]:
    if len(holders := sorted(set(rights["holder"]) - {""})) > 1:
        yield f"The rights of {len(holders):,} holders ({some(holders, 3)}) all count as yours. Choose with --holder."
    if revenue_rights := int((rights["kind"] == REVENUE_RIGHT).sum()):
        yield f"Left out: {count(revenue_rights, 'auction revenue right')}, since those earn no congestion."
    if len(free := rights["right"][rights["price"].isna() & ~rights["kind"].isin((LEGACY, REVENUE_RIGHT))].unique()):
        yield f"No cost is taken off {count(len(free), 'right')} ({some(free, 3)}). Give a price, a cost or --awards."
    if rule == "mexico" and (rights["loss_mw"] > 0).any():
        yield "Mexico's rule ignores loss_mw. If these are MER rights, add --market mer."
    if rule == "mer" and (positions["block"].notna().any() or rights["block"].notna().any()):
        yield "The MER sells no rights by block. Those with a block are valued as if it did."
