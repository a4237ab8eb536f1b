"""CSV and its kin. Arrow reads a regular file; one with rows of several lengths or lines is read row by row."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from simulator.base.errors import InputError, Problem, count
from simulator.base.language import tr
from simulator.base.limits import MAX_ROWS, MAX_UNEVEN_ROWS, check_most
from simulator.config.sections import InputSettings
from simulator.schemas.table import Column, Kind, Schema
from simulator.tables.cells.values import Body, Cells, Coded, Note, coded, from_arrow
from simulator.tables.encoding import as_utf8, decoded, unguard
from simulator.tables.reading.header_rows import MAX_TITLE_ROWS, find_header
from simulator.tables.reading.headers import Header
from simulator.tables.reading.sheet import Sheet

SEPARATORS = ",;\t|"
TOP_BYTES = 2**16
BLOCK_BYTES = 2**22
MAX_ODD_ROWS = 100_000
_DICTIONARY = pa.dictionary(pa.int32(), pa.string())
_LINE_END = re.compile(rb"\r\n|\n|\r")

Row = tuple[int, int, list[str]]  # first line, last line, cells


def open_delimited(top: bytes, read: Callable[[], bytes], file: str, schema: Schema, options: InputSettings) -> Sheet:
    text = as_utf8(top, file, options.encoding, whole=len(top) < TOP_BYTES).decode(errors="ignore")
    candidates = []
    for separator in sorted(SEPARATORS, key=text.count, reverse=True):
        rows = _top_rows(text, separator)
        place, header = find_header((cells for _, _, cells in rows), schema)
        candidates.append((separator, rows, place, header))
        if header.fits(schema) and len(header.positions) > 1:
            break
    separator, rows, place, header = max(candidates, key=lambda each: (len(each[3].positions), len(each[3].cells)))
    if "\0" in text and not header.fits(schema):
        raise InputError(tr("this is not a table. Give a CSV, Excel or Parquet file."), file)
    if not any(header.cells):
        raise InputError(tr("it is empty. It needs a header such as: {columns}", columns=",".join(schema.names)), file)
    separator = separator if len(header.cells) > 1 else ","
    last = place + len(header.rows) - 1
    below = [cells for _, _, cells in rows[last + 1 :] if "".join(cells).strip()]
    if schema.extra_cells:
        header.name_extra_cells(below)
    header.note_unnamed(below)
    header.spare = {key: at for key, at in header.spare.items() if any(header.cells[at:])}  # the rest are refused
    first = next((cells for cells in below if not any(header.cells[len(cells) :])), header.cells)
    layout = _Layout(file, schema, separator, header, rows[last][1], first)

    def load(columns: Sequence[Column]) -> Body:
        data, encoding, doubt = decoded(read(), file, options.encoding)
        body = layout.read_regular(data, columns, options) or layout.read_by_row(data, columns)
        cells = {name: _unguarded(each) for name, each in body.cells.items()}
        return replace(body, cells=cells, notes=[Note("encoding", encoding, warning=doubt)])

    titles = [separator.join(cells).strip(separator + " ") for _, _, cells in rows[:place]]
    return Sheet(file, header, load, rows[place][0], [title for title in titles if title], separator == ",")


@dataclass(frozen=True)
class _Layout:
    file: str
    schema: Schema
    separator: str
    header: Header
    header_end: int  # its last line
    first_row: list[str]

    @cached_property
    def width(self) -> int:
        """Up to the last named column."""
        return max(place for place, cell in enumerate(self.header.cells) if cell) + 1

    def read_regular(self, data: bytes, columns: Sequence[Column], options: InputSettings) -> Body | None:
        """None unless every row is one line, and all the good ones have as many cells as the first."""
        start, end = self._span(data)
        if start >= end or self._may_be_split(self.first_row) or data.find(b"\0", start, end) >= 0:
            return None
        body = pa.py_buffer(data).slice(start, end - start)
        odd: dict[int, list[str]] = {}
        table = self._parse(body, columns, plain_numbers=self.separator == "," and options.decimal != "comma")
        if table is None and (table := self._parse(body, columns, odd=odd)) is None:
            return None
        rows = len(table) + len(odd)
        check_most(rows, MAX_ROWS, tr("rows"), self.file)
        if data.find(b'"', start, end) >= 0 and not _one_line_each(data, start, end, rows):
            return None
        spare = (table[str(place)].combine_chunks().dictionary for place in range(self.width, len(self.first_row)))
        if len(table) and any(value.strip() for values in spare for value in values.to_pylist()):
            return None
        cells = {each.name: from_arrow(table[str(self.header.place(each.name))], each.kind) for each in columns}
        lines = pd.RangeIndex(self.header_end + 1, self.header_end + 1 + rows)
        uneven = [(lines[place], row) for place, row in odd.items() if "".join(row).strip()]
        return Body(cells, lines.delete(list(odd)) if odd else lines, self._problems(uneven), dict(uneven))

    def read_by_row(self, data: bytes, columns: Sequence[Column]) -> Body:
        start, end = self._span(data)
        remedy = tr("Give every row one line and the same number of cells, or split the file.")
        check_most(data.count(b"\n", start, end), MAX_UNEVEN_ROWS, tr("lines that differ in form"), self.file, remedy)
        rows = self._filled_rows(data[start:end].decode())
        usual = {len(cells) for _, cells in rows if not self._may_be_split(cells)}
        good = [len(cells) in usual and self._is_whole(cells) for _, cells in rows]
        kept = list(compress(rows, good))
        places = {column.name: self.header.place(column.name) for column in columns}
        found = {name: coded(cells[place] for _, cells in kept) for name, place in places.items()}
        uneven = [row for row, is_good in zip(rows, good, strict=True) if not is_good]
        return Body(found, pd.Index([line for line, _ in kept], dtype="int64"), self._problems(uneven), dict(uneven))

    def _is_whole(self, cells: Sequence[str]) -> bool:
        return len(cells) >= self.width and not "".join(cells[self.width :]).strip()

    def _problems(self, uneven: Sequence[tuple[int, Sequence[str]]]) -> list[Problem]:
        return [Problem(self._uneven(cells), self.file, line) for line, cells in uneven]

    def _filled_rows(self, text: str) -> list[tuple[int, tuple[str, ...]]]:
        rows, last = [], 0
        try:
            for first, last, cells in _rows(text, self.separator, strict=True):  # noqa: B007
                if "\0" in (joined := "".join(cells)):
                    message = tr("the file is damaged here: it holds bytes that are not text. Save it again.")
                    raise InputError([Problem(message, self.file, self.header_end + first)])
                if joined.strip():
                    rows.append((self.header_end + first, tuple(cells)))  # the collector skips tuples
        except csv.Error:
            message = tr('a quotation mark is not closed where its cell ends. Close it, and write "" for one inside.')
            raise InputError([Problem(message, self.file, self.header_end + last + 1)]) from None
        return rows

    def _span(self, data: bytes) -> tuple[int, int]:
        """From after the header to the end of the last row."""
        ends = list(islice(_LINE_END.finditer(data), self.header_end))
        tail = data[-TOP_BYTES:]
        end = len(data) - len(tail) + len(tail.rstrip(b"\r\n\x1a "))
        return ends[-1].end() if len(ends) == self.header_end else end, end

    def _parse(
        self,
        body: pa.Buffer,
        columns: Sequence[Column],
        plain_numbers: bool = False,
        odd: dict[int, list[str]] | None = None,
    ) -> pa.Table | None:
        """With `odd`, blank and faulty rows of another length are put there, by their place from 0."""

        def set_aside(row: pyarrow.csv.InvalidRow) -> str:
            cells = row.text.split(self.separator)
            if odd is None or len(odd) > MAX_ODD_ROWS or '"' in row.text or self._is_whole(cells):
                return "error"
            odd[row.number - 1] = cells
            return "skip"

        number = pa.float64() if plain_numbers else pa.string()
        types = {str(self.header.place(c.name)): number if c.kind is Kind.NUMBER else _DICTIONARY for c in columns}
        types |= {str(spare): _DICTIONARY for spare in range(self.width, len(self.first_row))}
        reading = pyarrow.csv.ReadOptions(
            column_names=[str(place) for place in range(len(self.first_row))],
            block_size=BLOCK_BYTES,
            use_threads=odd is None and body.size > BLOCK_BYTES,  # threads do not number rows
        )
        parsing = pyarrow.csv.ParseOptions(
            delimiter=self.separator, ignore_empty_lines=False, invalid_row_handler=None if odd is None else set_aside
        )
        converting = pyarrow.csv.ConvertOptions(
            column_types=types, include_columns=list(types), null_values=[""], check_utf8=False
        )
        try:
            table = pyarrow.csv.read_csv(body, reading, parsing, converting)
        except pa.ArrowInvalid:
            return None
        floats = (column for column in table.columns if column.type == pa.float64())
        return None if any(pc.any(pc.is_nan(column)).as_py() for column in floats) else table

    def _may_be_split(self, cells: Sequence[str]) -> bool:
        """Whether a row's trailing comma could be a blank last cell, pushed out by an unquoted `12,5`."""
        if self.separator != "," or len(cells) <= len(self.header.cells):
            return False
        places = [(c, self.header.positions[c.name]) for c in self.schema.columns if c.name in self.header.positions]
        if any(column.required and place == self.width - 1 for column, place in places):
            return False
        pairs = (",".join(cells[place : place + 2]) for column, place in places if column.kind is Kind.NUMBER)
        return any(re.fullmatch(r"[-$ ]*\d+,\d+(?:(?<=,\d{3})\.\d+)?", pair) for pair in pairs)

    def _uneven(self, cells: Sequence[str]) -> str:
        found = tr("it has {cells} and the header has {width}.", cells=count(len(cells), "cell"), width=self.width)
        if len(cells) < self.width:
            return tr("{found} Give every cell, even if blank, or remove the line.", found=found)
        return tr(
            "{found} Put quotation marks around a number or name that holds a separator, or remove the extra cells.",
            found=found,
        )


def _rows(text: str, separator: str, strict: bool = False) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)
    last = 0
    for cells in reader:
        yield last + 1, reader.line_num, cells
        last = reader.line_num


def _top_rows(text: str, separator: str) -> list[Row]:
    return list(islice(_rows(text, separator), MAX_TITLE_ROWS + 2))


def _one_line_each(data: bytes, start: int, end: int, rows: int) -> bool:
    """Whether the quotation marks pair up, open their cells, and hold no line break."""
    body = np.frombuffer(data, np.uint8, end - start, start)
    blocks = [body[at : at + BLOCK_BYTES] for at in range(0, len(body), BLOCK_BYTES)]
    quotes, breaks = (sum(np.count_nonzero(block == byte) for block in blocks) for byte in b'"\n')
    return quotes % 2 == 0 and breaks + 1 == rows and not re.search(rb'[,;\t|] +"', data[start : start + TOP_BYTES])


def _unguarded(cells: Cells) -> Cells:
    if isinstance(cells, Coded) and isinstance(cells.values, list):
        return Coded(cells.codes, [unguard(value) for value in cells.values])
    return cells
