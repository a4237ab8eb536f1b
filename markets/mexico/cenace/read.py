"""The prices of a case, when they are CENACE's files, folders or ZIPs as downloaded."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from markets.mexico.cenace.catalogue import read_catalogue, under_every_key
from markets.mexico.cenace.commands import CATALOGUE
from markets.mexico.cenace.contents import DEFAULT_SYSTEM, count_by_system, identified_files, price_reports, system_of
from markets.mexico.cenace.detect import system_of_folder
from markets.mexico.cenace.reports import Report, read_report
from markets.mexico.settings import MexicoSettings
from markets.mexico.systems import is_in_mexico, market_calendar
from simulator.base.errors import InputError, count, format_names, warn
from simulator.base.language import tr
from simulator.base.receipt import note_left_out
from simulator.case import Case
from simulator.config.sections import InputSettings, PeriodSettings
from simulator.prices.account import merging_entries
from simulator.prices.assemble import assemble
from simulator.prices.markets import REAL_TIME, markets_named
from simulator.prices.panel import PricePanel
from simulator.prices.read import RowReader, name_of, read_each
from simulator.schemas.prices import PRICES


def read_cenace(case: Case, components: Sequence[str]) -> PricePanel | None:
    """None when the prices are porteo's own table, and there is no catalogue to rename their nodes."""
    if from_cenace(case) or is_in_mexico(case):
        _warn_of_doubts(case)
    if not from_cenace(case) and not case.has(CATALOGUE):
        return None
    system, reports, source = system_of(case), _of_the_system(case), name_of(case.source(PRICES))
    others = count_by_system([report for report in price_reports(case) if report.label.system not in (None, system)])
    if not price_reports(case):
        raise InputError(tr("it has a catalogue of nodes, and no prices."), source)
    if not reports:
        raise InputError(
            tr(
                "mexico.system is {system}, but it has only {others}. Change one or the other.",
                system=system,
                others=others,
            ),
            source,
        )
    if others:
        warn(
            tr(
                "{source}: only the prices of {system} are read, as mexico.system says. Left out: {others}.",
                source=source,
                system=system,
                others=others,
            )
        )
    for report in price_reports(case):
        if report.label.system not in (None, system):
            _leave_out(report, tr("it is of {other}, not {system}", other=report.label.system, system=system))
    _warn_of_borrowed_system(case, system)
    _warn_of_catalogues(case)
    reader = RowReader(market_calendar(case), case.settings(InputSettings), components)
    with merging_entries():
        files = [rows for parts in read_each(reports, lambda report: read_report(report, reader)) for rows in parts]
    panel = assemble(files, reader.calendar, source, case.settings(PeriodSettings), components)
    return under_every_key(panel, read_catalogue(case)) if case.has(CATALOGUE) else panel


def from_cenace(case: Case) -> bool:
    return any(report.from_cenace for report in price_reports(case))


def from_gridstatus(case: Case) -> bool:
    return any(report.layout is not None and report.layout.is_gridstatus for report in price_reports(case))


def describe_source(case: Case) -> str:
    files = {report.file.name for report in _of_the_system(case)}
    return tr("Read {files} from {source}.", files=count(len(files), "file"), source=name_of(case.source(PRICES)))


def _warn_of_borrowed_system(case: Case, system: str) -> None:
    unlabelled = [report.file.name for report in price_reports(case) if report.label.system is None]
    if unlabelled and system != DEFAULT_SYSTEM and case.settings(MexicoSettings).system is None:
        warn(
            tr(
                "nothing says which system these are of, so they follow the clock of {system} as the other files do: "
                "{names}. Move away any that are of SIN, or give --system {system}.",
                system=system,
                names=format_names(unlabelled),
            )
        )


def _warn_of_catalogues(case: Case) -> None:
    given = case.source(CATALOGUE) if case.has(CATALOGUE) else None
    for report in identified_files(case):
        name = report.file.name
        if report.is_catalogue and (not isinstance(given, Path) or given.resolve() != Path(name).resolve()):
            warning = tr(
                "{file} is a catalogue of nodes, and is not read. To use it, give it as --catalogue.", file=name
            )
            _leave_out(report, tr("it is a catalogue of nodes"), warning)


def _leave_out(report: Report, reason: str, warning: str = "") -> None:
    note_left_out(PRICES.full_name, report.file.name, "file", Path(report.file.name).name, reason, warning=warning)


def _warn_of_doubts(case: Case) -> None:
    """A folder's name proves nothing, but a file that does not say what it holds may hold what its folder says."""
    for report in price_reports(case):
        for doubt in report.label.doubts:
            warn(f"{report.file.name}: {doubt}")
    if not isinstance(source := case.source(PRICES), Path):
        return
    reports, doubts = price_reports(case), set()
    by_default = case.settings(MexicoSettings).system is None and not any(each.label.system for each in reports)
    for report in reports:
        for folder in Path(report.file.name).parts[max(len(source.parts) - 1, 0) : -1]:
            if markets_named(folder) == {REAL_TIME} and not report.names_market:
                doubts.add(
                    tr(
                        'files in "{folder}" are read as day-ahead prices. If they are real-time, remove them.',
                        folder=folder,
                    )
                )
            if by_default and (system := system_of_folder(folder)):
                doubts.add(
                    tr(
                        'files in "{folder}" name no system. If they are of {system}, give --system {system}.',
                        folder=folder,
                        system=system,
                    )
                )
    for doubt in sorted(doubts):
        warn(doubt)


def _of_the_system(case: Case) -> list[Report]:
    system = system_of(case)
    return [report for report in price_reports(case) if report.label.system in (None, system)]
