"""Small tables in the summary that a command prints."""

from __future__ import annotations

from collections.abc import Sequence

from simulator.base.language import tr

MAX_ROWS = 14


def aligned(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> list[str]:
    """Indented lines, with the first columns to the left and the rest, the numbers, to the right."""
    shown = [header, *rows[:MAX_ROWS]]
    widths = [max(len(row[column]) for row in shown) for column in range(len(header))]
    lines = [
        "  "
        + "  ".join(
            cell.ljust(width) if column < text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in shown
    ]
    more = len(rows) - MAX_ROWS
    return lines + (["  " + tr("and {number:,} more", number=more)] if more > 0 else [])
