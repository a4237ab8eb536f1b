"""Rows of a table that are not data: totals, section titles, footnotes, and its header or units given again.

A row that may be data with cells missing is left for the reader to refuse.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simulator.base.errors import Problem
from simulator.base.language import tr, tr_plural
from simulator.base.names import fold
from simulator.clock.date_text import readings
from simulator.schemas.table import PARTY, Column, Kind, Known, Schema
from simulator.tables.cells.numbers import looks_numeric
from simulator.tables.cells.values import Body, Coded, Note, Unreadable, blanks, text_of, typed_at, without_rows
from simulator.tables.reading.header_rows import is_unit_row, unit_words
from simulator.tables.reading.headers import Header, match_header
from simulator.tables.reading.remarks import doubt_of_text, shortened
from simulator.tables.reading.totals import Sums, labelled_values, shape_of, subject_of

MAX_ROWS_JUDGED = 20_000  # the rest are read as data, or refused
MAX_CODE_LETTERS = 2  # `B` alone in a row is an id, where `Sur` may be a title
_NOTE = re.compile(
    r"\W*(?:notas?|notes?|fuentes?|sources?|observaciones|elaboro|reviso|autorizo|actualizado) ?\d? ?:.*"
)
_MAYBE_NOTE = re.compile(r"(?:\*+|\(?\d\d?\)|\d/ |#+ ).*[a-z].*|.*[a-z]:")
_STATISTIC = re.compile(r"(?:promedio|media|average|mean|maximo|minimo|max|min)\b.*")


def skip_non_data(body: Body, header: Header, schema: Schema, known: Mapping[str, Known], file: str) -> Body:
    """The body without those rows, and with a note of each."""
    columns = [column for column in schema.columns if column.name in body.cells]
    suspect = _suspects(body, header, columns, known, schema.id_column)
    if not suspect.any() and not body.uneven:
        return body
    judge = _Judge(body, header, schema, columns, suspect, file)
    rows = [judge.row_at(int(place)) for place in np.flatnonzero(suspect)[:MAX_ROWS_JUDGED]]
    rows += [judge.uneven_row(line, cells) for line, cells in body.uneven.items()]
    notes, skipped = [], set()
    for row in sorted(rows, key=lambda each: each.line):
        if note := judge.note_on(row):
            notes.append(note)
            skipped |= {row.line} if note.left_out else set()
        if row.place is not None and (note is None or not note.left_out):
            judge.sums.is_data[row.place] = True
    problems = [*(each for each in body.problems if each.line not in skipped), *judge.problems]
    body = without_rows(body, body.lines.isin(skipped))
    return replace(body, problems=problems, notes=[*body.notes, *notes])


def _suspects(
    body: Body, header: Header, columns: Sequence[Column], known: Mapping[str, Known], id_column: str
) -> np.ndarray:
    """A quick first look, since nearly all the rows of a large table are data."""
    suspect = np.zeros(len(body.lines), bool)
    required = [column for column in columns if column.required]
    for column in required:
        suspect |= blanks(body.cells[column.name])
    for name, cells in body.cells.items():
        if isinstance(cells, Coded) and isinstance(cells.values, list):
            has_own_id = id_column in body.cells and name != id_column  # unless that is blank, or is a label too
            codes = [] if has_own_id else labelled_values(cells.values)
            if codes and name in known:
                codes = [code for code in codes if cells.values[code] not in known[name].names]
            if name in header.positions and (label := header.label(name)) in cells.values:
                codes.append(cells.values.index(label))
            if len(required) == 1 and name == required[0].name:
                codes += [code for code, value in enumerate(cells.values) if _NOTE.fullmatch(fold(text_of(value)))]
            if codes:
                suspect |= np.isin(cells.codes, codes)
    return suspect


@dataclass(frozen=True)
class _Row:
    line: int
    cells: dict[str, str]  # those that are filled, from left to right
    place: int | None = None  # in the body; None for a line with too few or too many cells
    has_error: bool = False

    @property
    def text(self) -> str:
        return shortened(" ".join(self.cells.values()))


class _Judge:
    def __init__(
        self, body: Body, header: Header, schema: Schema, columns: Sequence[Column], suspect: np.ndarray, file: str
    ) -> None:
        self.body, self.header, self.schema, self.file = body, header, schema, file
        self.columns = {column.name: column for column in columns}
        self.numbers = {column.name for column in columns if column.kind is Kind.NUMBER}
        self.sound = ~suspect
        self.sums = Sums(body, columns, ~suspect)
        self.problems: list[Problem] = []
        self._names: dict[tuple[str, str], bool] = {}
        self._shapes_by_column: dict[str, set[str]] = {}
        self._order = sorted(body.cells, key=header.place)

    def row_at(self, place: int) -> _Row:
        values = {name: typed_at(self.body.cells[name], place) for name in self._order}
        cells = {name: text for name, value in values.items() if (text := text_of(value))}
        has_error = any(isinstance(value, Unreadable) for value in values.values())
        return _Row(int(self.body.lines[place]), cells, place, has_error)

    def uneven_row(self, line: int, cells: Sequence[str]) -> _Row:
        names = {self.header.place(name): name for name in self._order}
        return _Row(line, {names.get(at, f"#{at}"): cell.strip() for at, cell in enumerate(cells) if cell.strip()})

    def note_on(self, row: _Row) -> Note | None:
        own = {name: text for name, text in row.cells.items() if name in self.columns}
        if not own:
            is_note = not any(map(looks_numeric, row.cells.values())) or self._label(row) is not None
            reason = tr("it has cells only under unknown headers")
            return self._left_out(row, reason, self._remark(row) if is_note else tr("Check it."))
        if self._repeats_header(own):
            return self._left_out(row, tr("it repeats the header"))
        if note := self._as_other_header(row):
            return note
        label = self._label(row)
        if note := self._as_total(row, own, *label) if label else self._as_unlabelled_total(row, own):
            return note
        if row.has_error:
            return None
        if is_unit_row(own, self.schema) and len(own) == len(row.cells) and (note := self._as_units(row, own)):
            return note
        return self._as_text(row, own)

    @cached_property
    def _usual(self) -> set[str]:
        """The columns that a row of data fills."""
        filled = {
            name for name in self.columns if self.sound.any() and blanks(self.body.cells[name])[self.sound].mean() < 0.5
        }
        return filled | {name for name, column in self.columns.items() if column.required}

    def _left_out(self, row: _Row, reason: str, doubt: str = "") -> Note:
        warning = (
            tr(
                'line {line}, "{text}", is left out, because {reason}. {doubt}',
                line=row.line,
                text=row.text,
                reason=reason,
                doubt=doubt,
            )
            if doubt
            else ""
        )
        return Note("rows", tr("line {line}", line=row.line), f'{reason}: "{row.text}"', warning, left_out=True, rows=1)

    def _repeats_header(self, own: Mapping[str, str]) -> bool:
        for typed in self.header.rows:
            cells = {name: typed[at].strip() for name in self.columns if (at := self.header.place(name)) < len(typed)}
            if len(own) > 1 and own == {name: text for name, text in cells.items() if text}:
                return True
        return False

    def _as_other_header(self, row: _Row) -> Note | None:
        if len(row.cells) < 2 or any(map(looks_numeric, row.cells.values())):
            return None
        other = match_header([*row.cells.values()], self.schema)
        if not other.fits(self.schema) or len(other.positions) < max(2, len(row.cells) - 1):
            return None
        message = tr("this is a second header, and it differs from the first. Keep one header for all the rows.")
        self.problems.append(Problem(message, self.file, row.line))
        return self._left_out(row, tr("it is a second header"))

    def _label(self, row: _Row) -> tuple[str, str] | None:
        """The column that has the label of a total, and what it says is totalled."""
        subjects = ((name, subject_of(text)) for name, text in row.cells.items())
        return next(((name, subject) for name, subject in subjects if subject is not None), None)

    def _as_unlabelled_total(self, row: _Row, own: Mapping[str, str]) -> Note | None:
        """Numbers alone that add up other rows, or numbers after a word such as `Promedio`."""
        texts = [fold(text) for name, text in own.items() if name not in self.numbers]
        if len(self._usual - own.keys()) < 2 or len(texts) == len(own):
            return None
        if len(texts) == 1 and _STATISTIC.fullmatch(texts[0]):
            return self._left_out(row, tr("it sums up other rows"), tr("If it is data, fill in its other cells."))
        added = 0 if texts else len(self.sums.rows_added(row.line, row.cells, None))
        return self._total_of(row, added) if added > 1 else None

    def _as_total(self, row: _Row, own: Mapping[str, str], name: str, subject: str) -> Note | None:
        """The column `name` has the label. The more a row looks like data, the more proof it needs."""
        missing, id_column = self._usual - own.keys(), self.schema.id_column
        has_own_id = id_column in own and subject_of(own[id_column]) is None
        may_be_data = len(missing) < 2
        if may_be_data and (has_own_id or (subject and self._is_a_name(row, name, subject))):
            return None
        rows = self.sums.rows_added(row.line, row.cells, subject)
        added = len(rows)
        is_plain = not subject or self.sums.names_a_value(subject, rows) or fold(row.cells[name]).startswith("sub")
        may_be_a_company = name in self.columns and self.columns[name].family == PARTY and (may_be_data or has_own_id)
        may_be_a_company |= not missing and self._has_own_names(own, name, rows)
        if added > 1 and (is_plain or not may_be_a_company):
            return self._total_of(row, added)
        if added == 1 and not may_be_a_company and (is_plain or not may_be_data):
            return self._total_of(row, added)
        is_plain = is_plain or self.sums.names_a_value(subject)
        if is_plain and missing and own.keys() <= {name, *self.numbers}:
            doubt = tr("It does not add up the other rows. Check that none is missing.")
            return self._left_out(row, tr("it is labelled as a total"), doubt)
        if not missing and id_column and row.place is not None and (added > 1 or is_plain):
            warning = tr(
                'line {line}, "{text}", is read as data. If it is a total, remove it.', line=row.line, text=row.text
            )
            return Note(
                "rows",
                tr("line {line}", line=row.line),
                tr('read as data, though it says total: "{text}"', text=row.text),
                warning,
            )
        return None

    def _has_own_names(self, own: Mapping[str, str], label_column: str, rows: np.ndarray) -> bool:
        """Whether a row has a node or another name that none of the rows which it adds up has."""
        texts = (text for name, text in own.items() if name != label_column and self.columns[name].kind is Kind.TEXT)
        return len(rows) > 0 and not all(self.sums.names_a_value(fold(text).strip(" :.-()"), rows) for text in texts)

    def _total_of(self, row: _Row, added: int) -> Note:
        reason = tr_plural("it is the total of {number:,} other row", "it is the total of {number:,} other rows", added)
        return self._left_out(row, reason, tr("If it is data, fill it in, and give it a name that does not say total."))

    def _is_a_name(self, row: _Row, name: str, subject: str) -> bool:
        """`Total Energía` on several rows is a company, where `Total Cancún` on several is not."""
        cells = self.body.cells.get(name)
        if row.place is None or not isinstance(cells, Coded) or name == self.schema.id_column:
            return False
        if (key := (name, subject)) not in self._names:
            is_repeated = bool(np.count_nonzero(cells.codes == cells.codes[row.place]) > 1)
            self._names[key] = is_repeated and not self.sums.names_a_value(subject)
        return self._names[key]

    def _as_units(self, row: _Row, own: Mapping[str, str]) -> Note | None:
        for name in sorted(own.keys() & self.numbers):
            trial = replace(
                self.header,
                factors={**self.header.factors},
                sized={**self.header.sized},
                currencies=[],
                faults=[],
                doubts=[],
            )
            trial.state_unit(self.columns[name], own[name], unit_words(own[name]), self.schema)
            currencies = {each[:2] for each in trial.currencies} - {each[:2] for each in self.header.currencies}
            if trial.faults or currencies or trial.factors != self.header.factors:
                message = tr(
                    '"{text}" is not a number, nor the unit of the header. State a unit in the header or right under '
                    "it, for the whole column.",
                    text=shortened(own[name]),
                )
                self.problems.append(Problem(message, self.file, row.line, name))
                break
        return self._left_out(row, tr("it is a row of units"))

    def _as_text(self, row: _Row, own: Mapping[str, str]) -> Note | None:
        """A footnote or a section title."""
        name, text = next(iter(row.cells.items()))
        plain, missing = fold(text), self._usual - own.keys()
        has_number = any(looks_numeric(own[each]) for each in own.keys() & self.numbers)
        if _NOTE.fullmatch(plain) and (row.place is None or not has_number):
            return self._left_out(row, tr("it is a note"), self._remark(row))
        if has_number or (name in self.columns and self._may_be_data(name, text)):
            return None
        is_alone, is_sentence = len(row.cells) == 1, len(plain.split()) > 3
        if _MAYBE_NOTE.fullmatch(plain) and (is_alone or (len(row.cells) == 2 and len(missing) > 1)):
            return self._left_out(row, tr("it is a note"), self._remark(row))
        is_prose = is_alone or (row.place is None and not any(map(looks_numeric, row.cells.values())))
        if (is_sentence and is_prose) or (is_alone and len(missing) > 1):
            return self._left_out(
                row, tr("it is a title or a note"), self._remark(row) or self._doubt_of_title(name, text)
            )
        return None

    def _remark(self, row: _Row) -> str:
        """Keep the row's text with the header. Returns why it may bear on the numbers, or nothing."""
        self.header.remarks.append(text := " ".join(row.cells.values()))
        return doubt_of_text(text, self.header, self.schema)

    def _doubt_of_title(self, name: str, text: str) -> str:
        if "holder" in self.schema.may_lack and "holder" not in self.columns:
            return tr("If it names the holder of the rows under it, give them a holder column.")
        is_text = self.columns[name].kind is Kind.TEXT
        if is_text and len(text.split()) <= 3 and not all("9" in shape for shape in self._shapes(name)):
            return tr("If it is data, fill in its other cells.")
        return ""

    def _may_be_data(self, name: str, text: str) -> bool:
        """Whether a cell looks like the others of its column, or like one that was cut short."""
        if self.columns[name].kind is not Kind.TEXT:
            is_cut = text[0].isdigit() and " " not in text
            return is_cut or looks_numeric(text) or any(readings(text))
        shape = shape_of(text)
        is_code = "9" in shape or (name == self.schema.id_column and len(text) <= MAX_CODE_LETTERS)
        return is_code and any(each.startswith(shape) for each in self._shapes(name))

    def _shapes(self, name: str) -> set[str]:
        if name not in self._shapes_by_column:
            cells = self.body.cells[name]
            values = (
                [cells.values[code] for code in np.unique(cells.codes[self.sound])] if isinstance(cells, Coded) else []
            )
            self._shapes_by_column[name] = {shape_of(text_of(value)) for value in values} - {""}
        return self._shapes_by_column[name]
