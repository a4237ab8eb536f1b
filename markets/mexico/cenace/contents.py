"""Which reports a case's price files hold, and of which system."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from markets.mexico.cenace.reports import Report, identify
from markets.mexico.settings import MexicoSettings
from simulator.base.errors import Findings, InputError, count
from simulator.base.language import tr
from simulator.case import Case
from simulator.config.sections import InputSettings
from simulator.prices.files import price_files
from simulator.prices.read import name_of
from simulator.schemas.prices import PRICES

DEFAULT_SYSTEM = "SIN"


def system_of(case: Case) -> str:
    """The setting `mexico.system`, or else what the titles or names of the price files say, or else SIN."""
    if (chosen := case.settings(MexicoSettings).system) is not None:
        return chosen
    reports = price_reports(case) if case.has(PRICES) else []
    systems = {report.label.system for report in reports if report.label.system}
    if len(systems) > 1:
        raise InputError(
            tr(
                "it mixes systems, which are settled apart: {files}. Choose one, as in --set mexico.system={system}.",
                files=count_by_system(reports),
                system=max(systems),
            ),
            name_of(case.source(PRICES)),
        )
    return min(systems, default=DEFAULT_SYSTEM)


def price_reports(case: Case) -> list[Report]:
    return [report for report in identified_files(case) if not report.is_catalogue]


def identified_files(case: Case) -> list[Report]:
    """They are identified once in a call. The case is asked each time, so that it knows what the answer rests on."""
    source, schema, options = case.source(PRICES), case.schema(PRICES), case.settings(InputSettings)
    if (reports := case.context.cache.get(__name__)) is None:
        reports = []
        with Findings() as findings:
            for file in price_files(source):
                with findings.collect():
                    reports += identify(file, schema, options)
        case.context.cache[__name__] = reports
    return reports


def count_by_system(reports: Sequence[Report]) -> str:
    files = Counter(report.label.system for report in reports if report.label.system)
    return ", ".join(
        tr("{files} of {system}", files=count(number, "file"), system=system)
        for system, number in sorted(files.items())
    )
