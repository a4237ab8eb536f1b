"""The records of RAW revisions 29 to 31, rewritten in the layout of revision 32."""

from __future__ import annotations

from simulator.base.errors import InputError, Problem
from simulator.base.language import tr
from simulator.network.formats.checks import Record, number_of

OLDEST_LAYOUT = 32


def upgrade(sections: dict[str, list[list[Record]]], revision: int, file: str) -> None:
    """Rewrite the records in place."""
    if revision >= OLDEST_LAYOUT:
        return
    for (shunt,) in sections["SWITCHED SHUNT"]:
        _upgrade_switched_shunt(shunt.values, revision)
    if revision > 30:
        return
    for (bus,) in sections["BUS"]:
        _check_whole_numbers(bus, {6: "AREA", 7: "ZONE"}, revision, file)
        number, name, kv, kind, mw, mvar, area, zone, vm, va, owner = _padded(bus.values, 11)[:11]
        bus.values[:] = [number, name or "''", kv, kind, area, zone, owner, vm, va]
        if any(number_of(value) != 0 for value in (mw, mvar) if value):
            sections["FIXED SHUNT"].append([Record(bus.line, [number, "'1'", "1", mw or "0", mvar or "0"])])
    for (branch,) in sections["BRANCH"]:
        _check_whole_numbers(branch, {13: "ST"}, revision, file)
        _insert(branch.values, 14, "1")  # MET
    for (line,) in sections["MULTI-SECTION LINE"]:
        _insert(line.values, 3, "1")  # MET
    for (device,) in sections["FACTS CONTROL DEVICE"] if revision == 29 else ():
        _insert(device.values, 14, "100")  # RMPCT


def _upgrade_switched_shunt(values: list[str], revision: int) -> None:
    """RMPCT and the name RMIDNT came in during revision 29, so the name's place tells which of them a record has."""
    name_at = next((place for place in (5, 6) if "".join(values[place : place + 1])[:1] in ("'", '"')), None)
    if name_at == 5:
        _insert(values, 5, "100")
    elif name_at is None and revision == 29:
        _insert(values, 5, "100", "''")
    _insert(values, 2, "0", "1")  # ADJM and STAT


def _check_whole_numbers(record: Record, fields: dict[int, str], revision: int, file: str) -> None:
    """Old files often state no revision. A decimal point where a code belongs is the sign of another layout."""
    for position, name in fields.items():
        if "." in (text := _padded(record.values, position + 1)[position]):
            message = tr("{text} stands where revision {revision} has a whole number.", text=text, revision=revision)
            remedy = tr("Write the file's revision in its first line, or export the case as revision 29 to 35.")
            raise InputError([Problem(f"{message} {remedy}", file, record.line, name)])


def _padded(values: list[str], size: int) -> list[str]:
    return values + [""] * (size - len(values))


def _insert(values: list[str], position: int, *fields: str) -> None:
    if len(values) > position:
        values[position:position] = fields
