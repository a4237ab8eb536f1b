"""The prices of a case, when they are CENACE's files, folders or ZIPs as downloaded."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from weakref import WeakKeyDictionary

from markets.mexico.cenace.catalogue import read_catalogue, under_every_key
from markets.mexico.cenace.commands import CATALOGUE
from markets.mexico.cenace.reports import Report, identify, read_report
from markets.mexico.settings import MexicoSettings
from markets.mexico.systems import market_calendar
from simulator.case import Case
from simulator.errors import Findings, InputError, count, warn
from simulator.prices.assemble import assemble
from simulator.prices.files import price_files
from simulator.prices.panel import PricePanel
from simulator.prices.read import name_of, read_each
from simulator.prices.schema import PRICES
from simulator.settings import InputSettings

DEFAULT_SYSTEM = "SIN"

_identified: WeakKeyDictionary[Case, list[Report]] = WeakKeyDictionary()


def read_cenace(case: Case, components: Sequence[str]) -> PricePanel | None:
    """None when the prices are porteo's own table, and there is no catalogue to rename their nodes."""
    if not from_cenace(case) and not case.has(CATALOGUE):
        return None
    system, reports, source = system_of(case), _of_the_system(case), name_of(case.source(PRICES))
    others = _by_system([report for report in _reports(case) if report.label.system not in (None, system)])
    if not reports:
        raise InputError(f"mexico.system is {system}, but it has only {others}. Change one or the other.", source)
    if others:
        warn(f"{source}: only the prices of {system} are read, as mexico.system says. Left out: {others}.")
    options = case.settings(InputSettings)
    files = read_each(reports, lambda report: read_report(report, options, components))
    panel = assemble(files, market_calendar(case), source)
    return under_every_key(panel, read_catalogue(case)) if case.has(CATALOGUE) else panel


def from_cenace(case: Case) -> bool:
    return any(report.from_cenace for report in _reports(case))


def system_of(case: Case) -> str:
    """The setting `mexico.system`, or else what the titles or names of the price files say, or else SIN."""
    if (chosen := case.settings(MexicoSettings).system) is not None:
        return chosen
    reports = _reports(case) if case.has(PRICES) else []
    systems = {report.label.system for report in reports if report.label.system}
    if len(systems) > 1:
        raise InputError(
            f"it mixes systems, which are settled apart: {_by_system(reports)}. "
            f"Choose one, as in --set mexico.system={max(systems)}.",
            name_of(case.source(PRICES)),
        )
    return min(systems, default=DEFAULT_SYSTEM)


def describe_source(case: Case) -> str:
    return f"Read {count(len(_of_the_system(case)), 'file')} from {name_of(case.source(PRICES))}."


def _reports(case: Case) -> list[Report]:
    if case not in _identified:
        reports = []
        with Findings() as findings:
            for file in price_files(case.source(PRICES)):
                with findings.collect():
                    reports.append(identify(file, case.settings(InputSettings)))
        _identified[case] = reports
    return _identified[case]


def _of_the_system(case: Case) -> list[Report]:
    system = system_of(case)
    return [report for report in _reports(case) if report.label.system in (None, system)]


def _by_system(reports: Sequence[Report]) -> str:
    files = Counter(report.label.system for report in reports if report.label.system)
    return ", ".join(f"{count(number, 'file')} of {system}" for system, number in sorted(files.items()))
