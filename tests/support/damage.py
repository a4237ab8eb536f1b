"""Short copies of the examples that `porteo new` writes, and the ways in which their files get damaged."""

import re
import shutil

import pandas as pd

from tests.support.cli import porteo

CELLS = (
    *(
        "",
        " ",
        "0",
        "-1",
        "1",
        "2",
        "7",
        "25",
        "0.5",
        "1e-12",
        "1e9",
        "1e18",
        "1e300",
        "-1e300",
        "1e-320",
        "nan",
        "inf",
    ),
    *("x", "N/A", "#REF!", "=1+1", "sí", '"1,500"', "operator", "../x", "a" * 300, "\0", '"', "ñ/{0}$<b>"),
    *("1950-01-01", "2100-12-31", "2027-02-30", "2026-12-31", "2028-02-29", "0001-01-01", "2027-13", "2100-12"),
)
SETTINGS = (
    "0",
    "-1",
    "1",
    "2100",
    "1e-12",
    "1e300",
    "nan",
    '""',
    '"x"',
    "true",
    "[]",
    "{}",
    "1950-01-01",
    "2100-12-31",
)
# for each example: its command, and the rows that are kept of its long tables
FIRST_DAY = {"demand": "date == '2027-01-01'", "offers": "date in ('', '2027-01-01')"}
FIRST_BLOCK = "season == '1' and block == '1'"
EXAMPLES = {
    "mexico": ("run", FIRST_DAY | {"mexico/bids": FIRST_BLOCK, "mexico/averages": FIRST_BLOCK}),
    "mer": (
        "run --set dispatch.losses=false",
        {
            "demand": FIRST_DAY["demand"],
            "mer/auctions": "auction == '2027-01'",
            "mer/bids": "auction == '2027-01'",
            "mer/payments": "auction == ''",
        },
    ),
    "tariff": ("run --set tariff.flow_model=dc", {"billing": "month == '2027-01'"}),
    "compare": ("study compare", FIRST_DAY),
    "adequacy": ("study adequacy", FIRST_DAY | {"mexico/bids": FIRST_BLOCK}),
    "replay": ("study replay", {"mexico/bids": "block == '4'"}),
    "participant": ("study hedge", {}),
}


def short_example(name, folder):
    """Writes the example, and returns the words of its command."""
    assert porteo("new", name, folder).exit_code == 0
    command, kept = EXAMPLES[name]
    for table, rows in kept.items():
        path = folder / f"{table}.csv"
        pd.read_csv(path, dtype=str, keep_default_na=False).query(rows).to_csv(path, index=False)
    for path in (*sorted(folder.glob("prices/*"))[1:], *folder.glob("mer/contracts.csv")):
        path.unlink()
    return command.split()


def damaged_copy(case, copy, rng, files=None):
    """Copies the case, damages one of its files, and says how."""
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(case, copy)
    path = copy / rng.choice(files or sorted(each.relative_to(case) for each in case.rglob("*.*")))
    text = path.read_bytes().decode("latin-1")
    ways = (_setting, _setting, _bytes, _line) if path.suffix == ".toml" else (*(_cell, _column) * 3, _bytes, _line)
    if rng.random() < 0.03:
        path.unlink()
        return f"{path.name} is removed"
    text, how = rng.choice(ways)(text, rng)
    path.write_bytes(text.encode("latin-1"))
    return f"{path.name}: {how}"


def _bytes(text, rng):
    place, length = rng.randrange(len(text)), rng.choice([0, 1, 1, 20, len(text)])
    new = rng.choice(["", '"', ",", "\n", chr(rng.randrange(256))])
    return text[:place] + new + text[place + length :], f"{length} bytes at {place} become {new!r}"


def _line(text, rng):
    lines = text.splitlines(keepends=True)
    first = rng.randrange(len(lines))
    last, times = first + rng.choice([1, 1, len(lines)]), rng.choice([0, 0, 2])
    lines[first:last] *= times
    return "".join(lines), f"lines {first + 1} to {last} come {times} times"


def _setting(text, rng):
    found, new = rng.choice(list(re.finditer(r"(\w+) = (.*)", text))), rng.choice(SETTINGS)
    return text[: found.start(2)] + new + text[found.end(2) :], f"{found[1]} = {new}"


def _column(text, rng):
    return _cell(text, rng, whole_column=True)


def _cell(text, rng, whole_column=False):
    """The new value is an odd one, or that of another cell, which is well formed and so gets further."""
    separator = ";" if ";" in text[:50] else ","
    rows = [line.split(separator) for line in text.splitlines()]
    body, place = rows[1:] or rows, rng.randrange(len(rows[-1]))
    other = rng.choice(body)
    new = rng.choice([rng.choice(CELLS), rng.choice(CELLS[:15]), other[place % len(other)], rng.choice(other)])
    for row in body if whole_column else [rng.choice(body)]:
        row[place : place + 1] = [new]
    where = f"column {place + 1}" if whole_column else f"a cell of column {place + 1}"
    return "".join(separator.join(row) + "\n" for row in rows), f"{where} becomes {new[:30]!r}"
