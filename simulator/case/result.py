"""What every command and public function returns."""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self, get_args

import pandas as pd

from simulator.base.errors import InputError
from simulator.base.language import Language, tr
from simulator.case.provenance import Provenance, run_record
from simulator.config.sections import ReportSettings
from simulator.optimize.residuals import largest
from simulator.plugins.python_names import naming_arguments
from simulator.report.text import say

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from simulator.case import Case
    from simulator.report.model import Report

Format = Literal["csv", "parquet", "xlsx", "workbook"]
WORKBOOK = "results.xlsx"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """A subclass adds a DataFrame field for each table, which is None where the table does not apply."""

    summary: tuple[str, ...] = ()  # the lines that the command prints
    warnings: tuple[str, ...] = ()
    residuals: Mapping[str, float] = field(default_factory=dict)  # the largest misses that the checks found
    files: Mapping[str, Callable[[Path], None]] = field(default_factory=dict)  # other files, and what writes each
    parts: Mapping[str, Result] = field(default_factory=dict)  # results that go in folders of these names
    report: Callable[[], Report] | None = None  # builds its part of report.html, and is called only for that
    receipt: pd.DataFrame | None = None  # what the call read and how, and what it left out and why
    provenance: Provenance | None = None  # the settings and the hashes of the files, as the call read them

    def __repr__(self) -> str:
        return (
            "\n".join([*self.summary, *(tr("warning: {text}", text=text) for text in self.all_warnings())])
            or type(self).__name__
        )

    def _repr_html_(self) -> str:
        from simulator.report.notebook import result_html

        language = self._report_settings().language
        answers = [say(report.answer, language) for _, report in self.reports()]
        return result_html(answers, self.summary, self.all_warnings(), self.tables())

    def figures(self, lang: Language | None = None) -> dict[str, Figure]:
        """The matplotlib figures of its report, by name. Change them, show them, or call `savefig`."""
        from simulator.report.page import charts_of

        settings, charts = self._report_settings(), charts_of(self.reports())
        if not charts:
            return {}
        from simulator.report.figures import figure_of

        language = lang or settings.language
        return {name: figure_of(chart, language, settings.illustrative) for name, chart in charts.values()}

    def _report_settings(self) -> ReportSettings:
        return self.provenance.report if self.provenance else ReportSettings()

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table by name; those of parts as `part/name`."""
        own = {each.name: getattr(self, each.name) for each in fields(self)}
        own |= {f"{name}/{key}": table for name, part in self.parts.items() for key, table in part.tables().items()}
        return {name: table for name, table in own.items() if isinstance(table, pd.DataFrame)}

    def by_bus(self, table: str = "prices") -> pd.DataFrame:
        """One of its tables with the bus number of each `node` as the index, as in `net.bus.join(result.by_bus())`.

        Rows of other nodes, such as hubs and the star points of transformers, are left out.
        """
        from simulator.network.bus_numbers import indexed_by_bus

        return indexed_by_bus(self.tables(), table)

    def all_warnings(self) -> list[str]:
        return list(
            dict.fromkeys([*self.warnings, *(text for part in self.parts.values() for text in part.all_warnings())])
        )

    def with_account(self, receipt: pd.DataFrame | None, warnings: Sequence[str], provenance: Provenance) -> Self:
        """A copy with the account of the call that made it. Its parts can then be written alone, too."""
        parts = {name: part.with_account(None, (), provenance) for name, part in self.parts.items()}
        changes = {"warnings": tuple(dict.fromkeys([*warnings, *self.warnings])), "parts": parts}
        other = copy.copy(self)
        vars(other).update(changes, provenance=provenance, receipt=receipt if self.receipt is None else self.receipt)
        return other

    def reports(self) -> list[tuple[str, Report]]:
        """Its report and those of its parts, each with the name of its part."""
        own = [("", self.report())] if self.report else []
        return own + [(inner or name, each) for name, part in self.parts.items() for inner, each in part.reports()]

    @naming_arguments()
    def write(
        self,
        out: str | PathLike[str],
        format: Format = "csv",
        *,
        case: Case | None = None,
        lang: Language | None = None,
        report: bool = True,
    ) -> Path | None:
        """Write the tables, the report if it has one, and `run.json`, whole or not at all. Returns the report's path.

        The format `workbook` puts the answer and all the tables in one file, `results.xlsx`. In Spanish, it and the
        format `xlsx` have Spanish sheets and headers.
        `run.json` has the settings and the hashes of the files as they were when the result was calculated. The report
        follows the `[report]` of `case`, or else that of the calculation; `lang` wins over both.
        """
        from simulator.case.provenance import provenance_of
        from simulator.tables.writing.spreadsheet import fits_a_sheet
        from simulator.tables.writing.writer import write_results

        if format not in get_args(Format):
            raise InputError(tr('"{format}" is not a format. Use csv, parquet, xlsx or workbook.', format=format))
        if lang not in (None, *get_args(Language)):
            raise InputError(tr('"{lang}" is not a language of the reports. Use en or es.', lang=lang))
        provenance = self.provenance
        if provenance is None and case is not None:  # a result that a program built itself
            provenance = provenance_of(case)
        settings = case.settings(ReportSettings) if case else provenance.report if provenance else ReportSettings()
        pages = self._pages(settings, lang) if report else {}
        files = self._all_files() | {name: partial(_write_bytes, content) for name, content in pages.items()}
        record = run_record(provenance) | {"warnings": self.all_warnings(), "residuals": self._all_residuals()}
        tables, language = self.tables(), lang or settings.language
        if format == "workbook":
            format, tables = "csv", {name: table for name, table in tables.items() if not fits_a_sheet(table)}
            files = {WORKBOOK: self._workbook(tables, settings, language), **files}
        write_results(Path(out), tables, format=format, files=files, record=record, language=language)
        return Path(out, next(iter(pages))) if pages else None

    def _workbook(self, left_out: Collection[str], settings: ReportSettings, lang: Language) -> Callable[[Path], None]:
        from simulator.tables.writing.answer_book import Answer, write_answer_book

        reports = sorted((report for _, report in self.reports()), key=lambda report: not report.leads)
        findings = [(say(report.title, lang), say(report.answer, lang)) for report in reports]
        files = [f"{name}.csv" for name in left_out]
        answer = Answer(findings, self.summary, self.all_warnings(), files, settings.illustrative)
        tables = {name: table for name, table in self.tables().items() if name not in left_out}
        return partial(write_answer_book, tables=tables, answer=answer, language=lang)

    def _pages(self, settings: ReportSettings, lang: Language | None) -> dict[str, bytes]:
        if not settings.enabled or not (reports := self.reports()):
            return {}
        from simulator.report.page import render

        receipts = [table for name, table in self.tables().items() if name.rpartition("/")[2] == "receipt"]
        receipt = pd.concat(receipts) if receipts else None
        return render(reports, lang or settings.language, self.all_warnings(), settings.illustrative, receipt)

    def _all_residuals(self) -> dict[str, float]:
        return largest([self.residuals, *(part._all_residuals() for part in self.parts.values())])

    def _all_files(self) -> dict[str, Callable[[Path], None]]:
        nested = {
            f"{name}/{key}": write for name, part in self.parts.items() for key, write in part._all_files().items()
        }
        return {**self.files, **nested}


def _write_bytes(content: bytes, path: Path) -> None:
    path.write_bytes(content)
