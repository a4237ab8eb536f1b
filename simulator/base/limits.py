"""The largest inputs that porteo takes. Each is well above real use; past it comes a quick refusal."""

from __future__ import annotations

from pathlib import Path
from zipfile import ZipFile

from simulator.base.errors import InputError
from simulator.base.language import tr

MAX_FILE_BYTES = 4 * 2**30  # a year of the national system's prices is 1 GiB of CSV
MAX_ARCHIVE_BYTES = 32 * 2**30  # a ZIP, expanded
MAX_WORKBOOK_BYTES = 2**30  # a workbook, expanded
MAX_EXPANSION = 200  # prices shrink about 6 times, and sheets 20
SMALL_ARCHIVE_BYTES = 64 * 2**20  # up to here any expansion is harmless
MAX_ROWS = 250_000_000  # ten years of the national system's prices
MAX_UNEVEN_ROWS = 5_000_000  # of a CSV file that has to be read row by row
MAX_SHEET_CELLS = 50_000_000  # from A1 to the last cell in use
MAX_BUSES = 200_000
FIRST_YEAR, LAST_YEAR = 1950, 2100


def check_most(number: int, most: int, things: str, file: str = "", remedy: str = "") -> None:
    if number > most:
        message = tr(
            "it has {number:,} {things}, and porteo takes up to {most:,}.", number=number, things=things, most=most
        )
        raise InputError(message + " " + (remedy or tr("Split it.")), file)


def check_file(path: Path) -> None:
    check_most(path.stat().st_size, MAX_FILE_BYTES, "bytes", str(path))


def check_buses(buses: int, file: str) -> None:
    check_most(buses, MAX_BUSES, "buses", file, tr("Reduce the network."))


def check_archive(archive: ZipFile, file: str, most_bytes: int = MAX_ARCHIVE_BYTES) -> None:
    """Judge by the sizes that the archive declares, past which `zipfile` does not read."""
    members = archive.infolist()
    expanded, packed = sum(each.file_size for each in members), sum(each.compress_size for each in members)
    most = min(most_bytes, max(SMALL_ARCHIVE_BYTES, packed * MAX_EXPANSION))
    check_most(expanded, most, tr("bytes once expanded"), file, tr("Split it, or give its contents as CSV files."))
    check_most(max((each.file_size for each in members), default=0), MAX_FILE_BYTES, tr("bytes in one member"), file)
