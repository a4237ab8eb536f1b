"""MATPOWER case files. They are MATLAB programs: only those made of plain assignments are read, and none is run.

powerio skips statements that it does not know and names no lines, so the text is checked here first.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from itertools import chain

from simulator.base import limits
from simulator.base.errors import Findings, InputError, Problem, warn
from simulator.base.language import tr
from simulator.network.formats.checks import Record, check_buses, check_ends, check_numbers
from simulator.network.formats.file import NetworkFile
from simulator.network.formats.powerio_model import network_file, parse

COLUMNS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS",
    "dcline": "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1",
}
UNUSED = {"QMAX", "QMIN", "MBASE", "PMAX", "PMIN", "VMAX", "VMIN", "QMINF", "QMAXF", "QMINT", "QMAXT", "RATE_C", "ZONE"}
RATINGS = ("RATE_A", "RATE_B")

STRING = r"'(?:[^'\n]|'')*'|\"[^\"\n]*\""
COMMENT = re.compile(rf"({STRING})|(\.\.\.).*|[%#].*")
BLOCK_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}[ \t]*$|\Z)", re.MULTILINE | re.DOTALL)
HEADER = re.compile(r"[\s;]*function\b(?:\s*(\w+)\s*=|\s*\[\s*(\w+)\s*\]\s*=)?.*")
GAP = re.compile(r"(?:[\s;,]|\.\.\.)*")
CLOSING = re.compile(r"(?:(?:end|endfunction|return)\b[\s;]*)*\Z")
ASSIGNMENT = re.compile(
    rf"([A-Za-z][\w.]*)[ \t]*=(?:[ \t]|\.\.\.\n)*"
    rf"(\[[^\[\]=]*\]|\{{(?:{STRING}|[^{{}}'\"=])*+\}}|{STRING}|[-+]?[\d.]+(?:[eE][-+]?\d+)?)[ \t]*(?=[;,\n]|\Z)"
)
OPENING = re.compile(r"([A-Za-z][\w.]*)[ \t]*=\s*(?:\[[^\]=]*|\{[^}=]*)(?:=|\Z)")


@dataclass(frozen=True)
class Assignment:
    line: int
    value: str


def read_matpower(text: str, file: str) -> NetworkFile:
    """Nodes are bus numbers and branches are row numbers from 1. RATE_B is the emergency limit."""
    fields = _assignments(_without_comments(text), file)
    if missing := [f"mpc.{name}" for name in ("baseMVA", "bus", "gen", "branch") if name not in fields]:
        raise InputError(
            tr("{fields} not found: the file is cut short or is not a MATPOWER case.", fields=", ".join(missing)), file
        )
    buses = _rows(fields["bus"])
    limits.check_buses(len(buses), file)
    tables = {name: buses if name == "bus" else _rows(fields[name]) for name in COLUMNS if name in fields}
    _check(tables, fields["baseMVA"], file)
    model = parse(_plain_case(tables, fields["baseMVA"].value), "matpower", file, chain(*tables.values()))
    for number, branch in enumerate(model["branches"], start=1):
        branch["uid"] = str(number)
    names = re.findall(STRING, fields["bus_name"].value) if "bus_name" in fields else []
    if len(names) == len(model["buses"]):
        for bus, name in zip(model["buses"], names, strict=True):
            bus["name"] = name[1:-1].replace("''", "'").strip()
    read = network_file(model, file, _left_out(fields, file))
    matrices = {"gen": tables["gen"], "gencost": _rows(fields["gencost"]) if "gencost" in fields else []}
    return replace(read, origin=replace(read.origin, matrices=matrices))


def _left_out(fields: dict[str, Assignment], file: str) -> tuple[str, ...]:
    """The tables of MatACDC and PowerModels that carry power. Interface limits carry none, and only warn."""
    filled = {name for name, field in fields.items() if re.search(r"\d", field.value)}
    if "if.map" in filled:
        warn(
            tr(
                "{file}: the interface limits of mpc.if are not read. Give the tables interfaces and interface_limits.",
                file=file,
            )
        )
    if "switch" in filled:
        message = tr("mpc.switch is not read. Write each switch in mpc.branch, with a reactance of 0.")
        raise InputError([Problem(message, file, fields["switch"].line)])
    return tuple(f"mpc.{name}" for name in ("convdc", "dcconv", "storage") if name in filled)


def _without_comments(text: str) -> str:
    """The code alone, on the same lines."""
    text = BLOCK_COMMENT.sub(lambda block: "\n" * block[0].count("\n"), text) if "%{" in text else text
    return "\n".join(
        COMMENT.sub(lambda found: found[1] or found[2] or "", line)
        if "%" in line or "#" in line or "..." in line
        else line
        for line in text.split("\n")
    )


def _assignments(code: str, file: str) -> dict[str, Assignment]:
    """The fields of the case. Any statement but the first assignment of a literal value is refused."""
    header = HEADER.match(code)
    prefix = f"{(header and (header[1] or header[2])) or 'mpc'}."
    fields: dict[str, Assignment] = {}
    position, line, counted = header.end() if header else 0, 1, 0
    while (gap := GAP.match(code, position)) and not CLOSING.match(code, gap.end()):
        line, counted = line + code.count("\n", counted, gap.end()), gap.end()
        found = ASSIGNMENT.match(code, counted)
        if not found:
            raise InputError([Problem(_why_refused(code, counted), file, line)])
        name = found[1].removeprefix(prefix)  # a case of version 1 has no prefix
        if name in fields:
            message = tr(
                "{field} was already set on line {line}. Keep one of the two.", field=found[1], line=fields[name].line
            )
            raise InputError([Problem(message, file, line)])
        fields[name] = Assignment(line + code.count("\n", counted, found.start(2)), found[2])
        position = found.end()
    return fields


def _why_refused(code: str, position: int) -> str:
    if opening := OPENING.match(code, position):
        return tr("{field} is never closed: the file is cut short or a bracket is missing.", field=opening[1])
    statement = code[position : position + 60].partition("\n")[0].strip()
    return tr(
        '"{statement}" is not plain data: it computes or alters the case. The file is never run: load it in MATPOWER '
        "and write the result with savecase.",
        statement=statement,
    )


def _rows(matrix: Assignment) -> list[Record]:
    rows, begun = [], ""
    for line, text in enumerate(matrix.value.strip("[]").replace(",", " ").split("\n"), start=matrix.line):
        if text.endswith("..."):
            begun += text[:-3] + " "
            continue
        rows += [Record(line, values) for row in (begun + text).split(";") if (values := row.split())]
        begun = ""
    return rows


def _check(tables: dict[str, list[Record]], base: Assignment, file: str) -> None:
    with Findings() as findings:
        check_numbers(findings, file, [Record(base.line, [base.value.strip("[] ")])], {0: "baseMVA"}, least=1e-6)
        for name, rows in tables.items():
            columns = COLUMNS[name].split()
            _check_widths(findings, file, name, rows, len(columns))
            used = {i: column for i, column in enumerate(columns) if column not in UNUSED and column not in RATINGS}
            check_numbers(findings, file, rows, used)
            unused = {i: column for i, column in enumerate(columns) if column in UNUSED}
            check_numbers(findings, file, rows, unused, finite=False)
        check_numbers(findings, file, tables["branch"], dict(enumerate(RATINGS, start=5)), least=0, finite=False)
        findings.raise_any()
        check_numbers(findings, file, tables["branch"], {8: "TAP"}, least=0)
        check_numbers(findings, file, tables["bus"], {6: "BUS_AREA", 10: "ZONE"}, least=0)
        buses = check_buses(findings, file, tables["bus"], number=(0, "BUS_I"), kind=(1, "BUS_TYPE"))
        check_ends(findings, file, tables["gen"], {0: "GEN_BUS"}, buses)
        check_ends(findings, file, tables["branch"] + tables.get("dcline", []), {0: "F_BUS", 1: "T_BUS"}, buses)


def _check_widths(findings: Findings, file: str, name: str, rows: list[Record], least: int) -> None:
    widths = sorted(len(row.values) for row in rows)
    if not widths:
        return
    usual = max(widths[len(widths) // 2], least)
    for row in [row for row in rows if len(row.values) != usual][:20]:
        message = tr(
            "this row of mpc.{name} has {found} values where {usual} are expected. Write one plain number for each "
            "column, with a decimal point.",
            name=name,
            found=len(row.values),
            usual=usual,
        )
        findings.add(message, file, row.line)


def _plain_case(tables: dict[str, list[Record]], base_mva: str) -> str:
    """The checked tables, one row to a line. Angle limits, which a case may leave out, are not used."""
    lines = ["function mpc = plain", "mpc.version = '2';", f"mpc.baseMVA = {base_mva.strip('[] ')};"]  # not a message
    for name, rows in tables.items():
        width, end = len(COLUMNS[name].split()), " -360 360;" if name == "branch" else ";"
        lines += [f"mpc.{name} = [", *(" ".join(row.values[:width]) + end for row in rows), "];"]
    return "\n".join(lines) + "\n"
