"""An operator's statement against what the rights should have been paid."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from simulator.base.arrays import Ints
from simulator.base.errors import file_of, format_names
from simulator.base.language import tr
from simulator.case import Case
from simulator.case.result import Result
from simulator.config.sections import PeriodSettings, StatementSettings
from simulator.ledger.money import to_cents
from simulator.statements import stated, versions
from simulator.statements.causes import Cause, Line, find_causes
from simulator.statements.detail import chosen_holder, right_hours
from simulator.statements.report import Dispute, dispute_report, dispute_summary
from simulator.statements.rights import HourlyRights
from simulator.statements.schemas import RIGHTS_CHARGE
from simulator.statements.terms import LINE, TOLERANCE_CENTS, Terms

MONEY = ("expected", "stated", "difference")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ReconciliationResult(Result):
    differences: pd.DataFrame  # `difference` is stated less expected
    notes: pd.DataFrame | None = None  # the credit and debit notes between versions
    right_hours: pd.DataFrame | None = None  # of the lines that differ


def reconcile(
    case: Case, table: pd.DataFrame, rights: HourlyRights, others: pd.DataFrame, terms: Terms
) -> ReconciliationResult:
    """Compare a validated statement, which has a `date` on each line, with the rights.

    `others` has the case's lines of other charges than those of rights: date, account, charge, amount.
    """
    asked, period = case.settings(StatementSettings), case.settings(PeriodSettings)
    terms = terms if asked.vat_rate is None else replace(terms, vat_rate=asked.vat_rate)
    others = others[~others["account"].isin(terms.own_accounts)]
    of_rights = {RIGHTS_CHARGE, *terms.right_charges}
    lines = stated.checkable_lines(table, terms, asked, of_rights | set(others["charge"]))
    lines = lines.assign(
        date=terms.line_dates(lines["date"], rights.dates[-1]),
        right=lines["right"].where(lines["charge"].isin(of_rights), ""),
    )
    accounts = {*rights.table["holder"], *others["account"]}
    if accounts == {"holder"} and len(named := set(lines["account"]) - {""} or {asked.holder or "holder"}) == 1:
        rights.table["holder"], accounts = next(iter(named)), named  # the rights came without a holder
    lines = stated.with_accounts(lines, rights.table, accounts, asked.holder and chosen_holder(asked, accounts))
    lines = versions.ranked(_within_the_prices(lines, rights, others, period))
    stated.check_one_form(lines, of_rights)
    first, last = stated.compared_days(lines["date"], rights.dates, period, terms)

    book = _Book(rights, lines, terms)
    compared = _compared(versions.latest(lines), book.expected(others), first, last)
    differing = compared[compared["differs"]].reset_index(drop=True)
    differences = _differences(differing, book.causes(differing), terms)
    notes = versions.notes(lines)
    unchecked = int((~table.index.isin(lines.index) & ~table["account"].isin(terms.own_accounts)).sum())
    expected, total = compared[["expected", "stated"]].sum() / 100
    dispute = Dispute(terms, differences, notes, len(compared), unchecked, expected, total, first.date(), last.date())
    return ReconciliationResult(
        differences=differences,
        notes=notes if len(notes) else None,
        right_hours=right_hours(rights, book.days_of(differing)) if asked.detail == "hour" else None,
        summary=tuple(dispute_summary(dispute)),
        report=partial(dispute_report, dispute),
    )


def _within_the_prices(
    lines: pd.DataFrame, rights: HourlyRights, others: pd.DataFrame, period: PeriodSettings
) -> pd.DataFrame:
    """A line on another day can be checked only if the case has it too, as it has an auction's payment."""
    first, last = rights.dates[[0, -1]]
    keys = versions.STATEMENT
    is_known = pd.MultiIndex.from_frame(lines[keys]).isin(pd.MultiIndex.from_frame(others[keys]))
    early, late = lines["date"] < first, lines["date"] > last
    cut_off = (early & bool(period.start)) | (late & bool(period.end))
    unpriced = ((early | late) & ~is_known)[~cut_off]
    lines = stated.leave_out(
        lines,
        cut_off,
        tr("they are outside the period asked for, {first} to {last}", first=first.date(), last=last.date()),
    )
    warning = tr(
        "{file}: the prices run from {first} to {last}, so the lines of these days are not checked: {days}. Add their "
        "prices.",
        file=file_of(lines),
        first=first.date(),
        last=last.date(),
        days=format_names(sorted(set(lines["date"][unpriced].dt.date)), 4),
    )
    return stated.leave_out(lines, unpriced, tr("their days have no prices"), warning)


class _Book:
    """The case's own lines in the form of the statement: for its accounts and charges, by right where it is."""

    def __init__(self, rights: HourlyRights, lines: pd.DataFrame, terms: Terms) -> None:
        self._rights, self._terms, self._charges = rights, terms, set(lines["charge"])
        self._together = (lines["account"] == stated.TOGETHER).all() and (lines["right"] == "").all()
        self._accounts = set(lines["account"])
        table = self._of_the_accounts(rights.table.assign(account=rights.table["holder"], row=rights.table.index))
        by_right = table["account"].isin(lines["account"][lines["right"] != ""])
        table = table.assign(right=table["right"].where(by_right, ""), part=table["charge"])
        # A statement has the rights' charges apart, or all of them as one.
        apart = bool(self._charges & set(terms.right_charges) - {RIGHTS_CHARGE})
        forms = [table] * apart + [table.assign(charge=RIGHTS_CHARGE)] * (RIGHTS_CHARGE in self._charges)
        self._table = pd.concat(forms or [table.iloc[:0]])[["row", "holder", "part", *LINE[1:]]]
        days = rights.by_day(np.unique(self._table["row"]))
        self._days = days.assign(day=days["date"], date=terms.line_dates(days["date"], rights.dates[-1])).merge(
            self._table
        )

    def expected(self, others: pd.DataFrame) -> pd.DataFrame:
        """By line: `expected` in cents, rounded once for each holder and charge as settlement does, and `exact`."""
        others = others[others["charge"].isin(self._charges)].assign(holder=others["account"], right="", part="")
        found = [each for each in (self._days, self._of_the_accounts(others)) if len(each)] or [self._days]
        parts = pd.concat(found).groupby([*LINE, "holder", "part"])["amount"].sum()
        return parts.to_frame("exact").assign(expected=to_cents(parts)).groupby(LINE).sum()

    def causes(self, differing: pd.DataFrame) -> list[Cause]:
        causes = {}
        rows_of = {
            key: self._table["row"].to_numpy()[own] for key, own in self._table.groupby(LINE[1:]).indices.items()
        }
        lines = {}
        for each in differing.itertuples():
            if not each.is_stated:
                causes[each.Index] = Cause("missing")
            elif not each.is_expected:
                causes[each.Index] = Cause("extra")
            elif abs(each.stated_once - each.expected) <= TOLERANCE_CENTS:
                causes[each.Index] = Cause("duplicate")
            else:
                rows = rows_of.get((each.account, each.charge, each.right), np.zeros(0, np.int64))
                lines[each.Index] = Line(
                    each.stated / 100, each.expected / 100, each.exact, self._hours(each.date), rows
                )
        causes |= zip(lines, find_causes(list(lines.values()), self._rights, self._terms), strict=True)
        return [causes[number] for number in differing.index]

    def days_of(self, lines: pd.DataFrame) -> pd.DataFrame:
        """The rows of `HourlyRights.by_day` that make up these lines."""
        days = self._days.merge(lines[LINE]).drop_duplicates(["day", "row"])
        return days.assign(date=days["day"])

    def _hours(self, date: pd.Timestamp) -> Ints:
        last = (date - self._rights.dates[0]).days
        return self._rights.hours_of(last - (date.day - 1) * self._terms.is_monthly, last)

    def _of_the_accounts(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(account=stated.TOGETHER) if self._together else table[table["account"].isin(self._accounts)]


def _compared(lines: pd.DataFrame, expected: pd.DataFrame, first: pd.Timestamp, last: pd.Timestamp) -> pd.DataFrame:
    """Each line that is stated, or that is expected from the first day to the last. Amounts are in cents."""
    lines = lines.assign(once=lines["cents"].where(~lines.duplicated([*LINE, "cents"]), 0))
    found = lines.groupby(LINE).agg(stated=("cents", "sum"), stated_once=("once", "sum"), version=("version", "min"))
    both = found.reset_index().merge(expected.reset_index(), "outer", LINE, sort=True)
    both = both.assign(is_stated=both["stated"].notna(), is_expected=both["expected"].notna())
    both = both[both["is_stated"] | both["date"].between(first, last)]
    both = both.fillna({"stated": 0, "expected": 0, "exact": 0, "version": ""})
    off = np.minimum(abs(both["stated"] - both["expected"]), abs(both["stated"] - to_cents(both["exact"])))
    return both.assign(differs=off > TOLERANCE_CENTS)


def _differences(differing: pd.DataFrame, causes: Collection[Cause], terms: Terms) -> pd.DataFrame:
    cents = differing.assign(difference=differing["stated"] - differing["expected"])[list(MONEY)]
    why = pd.DataFrame(causes, columns=["cause", "cause_right", "cause_value"]).astype({"cause_value": float})
    table = pd.concat([differing[[*LINE, "version"]], cents / 100, why], axis=1)
    if terms.is_monthly:
        table.insert(1, "month", table["date"].dt.strftime("%Y-%m"))
    table.attrs = {"money": MONEY}
    return table
