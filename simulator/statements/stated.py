"""The operator's lines in the case's own words: which charge and account each is, and which can be checked."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import pandas as pd

from simulator.base.errors import Findings, InputError, file_of, format_names, suggestion, warn
from simulator.base.language import tr
from simulator.base.names import name_key
from simulator.base.receipt import format_lines, note_unused_rows
from simulator.config.sections import PeriodSettings, StatementSettings
from simulator.ledger.money import format_money, to_cents
from simulator.statements.schemas import RIGHTS_CHARGE
from simulator.statements.terms import Terms

TOGETHER = ""  # the account of a line for the rights of all the holders
MAX_EDGE_DAYS = 6  # a daily statement that stops this near the end of the prices, or of its month, lacks those days


def checkable_lines(
    table: pd.DataFrame, terms: Terms, asked: StatementSettings, known: Collection[str]
) -> pd.DataFrame:
    """The lines of participants, in the market's currency, of the charges that the case can recompute."""
    names = {charge: (charge.replace("_", " "), *terms.charge_names.get(charge, ())) for charge in known}
    charges = {**_by_name(names), **_by_name(asked.charges), "": RIGHTS_CHARGE}
    lines = table.assign(
        charge=table["charge"].map({name: charges.get(name_key(name), name) for name in table["charge"].unique()}),
        cents=to_cents(table["amount"]),
    )
    lines = leave_out(lines, lines["account"].isin(terms.own_accounts), tr("the market keeps these accounts itself"))
    foreign = ~lines["currency"].str.upper().isin(["", terms.currency])
    warning = tr(
        "{file}: these lines are not in {currency}, and are not checked: {lines}.",
        file=file_of(table),
        currency=terms.currency,
        lines=format_lines(lines.index[foreign]),
    )
    lines = leave_out(lines, foreign, tr("they are not in {currency}", currency=terms.currency), warning)
    unknown = ~lines["charge"].isin(known)
    warning = tr(
        "{file}: the case cannot recompute these charges, so {amount} {currency} is not checked: {charges}. If one of "
        "them is what the rights are paid, give its name in statement.charges.rights.",
        file=file_of(table),
        amount=format_money(lines["amount"][unknown].sum()),
        currency=terms.currency,
        charges=format_names(sorted(set(lines["charge"][unknown]))),
    )
    return leave_out(lines, unknown, tr("the case cannot recompute their charges"), warning)


def with_accounts(
    lines: pd.DataFrame, rights: pd.DataFrame, accounts: Collection[str], holder: str | None
) -> pd.DataFrame:
    """A line without an account is that of its right's holder, or else of the only account that it can be."""
    named = set(lines["account"]) - {""}
    _check_accounts(lines, named, accounts)
    lines = lines.assign(account=lines["account"].where(lines["account"] != "", _holders_on_the_day(lines, rights)))
    possible = {holder} if holder else named or set(lines["account"]) - {""} or set(rights["holder"])
    blank = lines["account"] == ""
    if len(possible) == 1:
        lines = lines.assign(account=lines["account"].mask(blank, *possible))
    elif blank.all() and (lines["right"] == "").all():
        warn(
            tr(
                "{file} names no account, so it is compared with all the holders together: {holders}. Give --holder "
                "if it is the statement of one.",
                file=file_of(lines),
                holders=format_names(sorted(possible)),
            )
        )
    else:
        with Findings() as findings:
            message = tr("it is blank, and the statement has several accounts. Fill it in.")
            findings.rows(lines, blank & (lines["right"] == ""), "account", message)
    return (
        leave_out(lines, lines["account"] != holder, tr("only {holder} is compared", holder=holder))
        if holder
        else lines
    )


def check_one_form(lines: pd.DataFrame, charges_of_rights: Collection[str]) -> None:
    """A total among the lines by right would be counted twice."""
    own = lines[lines["charge"].isin(charges_of_rights)]
    by_right = own["account"].isin(own["account"][own["right"] != ""])
    with Findings() as findings:
        message = tr("it is blank, and other lines of this account name their right. Fill it in, or remove a total.")
        findings.rows(own, by_right & (own["right"] == ""), "right", message)


def compared_days(
    dates: pd.Series, settled: pd.DatetimeIndex, period: PeriodSettings, terms: Terms
) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and last day on which a line that is absent is missing. `dates` are those of the statement.

    A folder of prices often covers a year and a statement one month. The other months are then no dispute.
    """
    first, last = settled[[0, -1]]
    if len(dates := dates[dates.between(first, last)]):
        month_first, month_last = dates.min().replace(day=1), dates.max() + pd.offsets.MonthEnd(0)
        if period.start is None:
            first = max(first, month_first if terms.is_monthly else _near(dates.min(), first, month_first))
        if period.end is None:
            last = min(last, month_last if terms.is_monthly else _near(dates.max(), last, month_last))
    if (first, last) != (settled[0], settled[-1]):
        warn(
            tr(
                "The prices cover more days than the statement, so only {first} to {last} is compared. Give --start "
                "and --end to choose the days.",
                first=first.date(),
                last=last.date(),
            )
        )
    return first, last


def leave_out(lines: pd.DataFrame, unused: pd.Series, reason: str, warning: str = "") -> pd.DataFrame:
    """The other lines. If there are none, a result of no differences would mislead, so that is an error."""
    if unused.all():
        raise InputError(warning or tr("no line is left to compare, because {reason}.", reason=reason), file_of(lines))
    note_unused_rows(lines, unused, reason, warning)
    return lines[~unused]


def _by_name(names: Mapping[str, str | tuple[str, ...]]) -> dict[str, str]:
    listed = {charge: (others,) if isinstance(others, str) else others for charge, others in names.items()}
    return {name_key(name): charge for charge, others in listed.items() for name in (charge, *others)}


def _near(day: pd.Timestamp, *edges: pd.Timestamp) -> pd.Timestamp:
    return next((edge for edge in edges if abs((edge - day).days) <= MAX_EDGE_DAYS), day)


def _check_accounts(lines: pd.DataFrame, named: set[str], accounts: Collection[str]) -> None:
    """Another name for the holder would put its whole statement in dispute."""
    if not (unknown := sorted(named.difference(accounts))):
        return
    if len(unknown) < len(named):
        warn(
            tr(
                "{file}: these accounts are not in the case, so their lines count as extra: {accounts}.",
                file=file_of(lines),
                accounts=format_names(unknown),
            )
        )
        return
    hint = suggestion(unknown[0], accounts) or " " + tr(
        "Use the names of the case: {accounts}.", accounts=format_names(sorted(accounts))
    )
    with Findings() as findings:
        line = lines.index[lines["account"] == unknown[0]][0]
        findings.add(
            tr('"{account}" holds no right in the case.{hint}', account=unknown[0], hint=hint),
            file_of(lines),
            line,
            "account",
        )


def _holders_on_the_day(lines: pd.DataFrame, rights: pd.DataFrame) -> pd.Series:
    """Blank for a line without a right that the case knows."""
    by_start, by_date = rights[["right", "start", "holder"]].sort_values("start"), lines.sort_values("date")
    held = pd.merge_asof(by_date[["date", "right"]], by_start, left_on="date", right_on="start", by="right")
    first = by_start.drop_duplicates("right").set_index("right")["holder"].to_dict()
    names = [
        each if isinstance(each, str) else first.get(right, "") for right, each in held[["right", "holder"]].values
    ]
    return pd.Series(names, by_date.index, object)
