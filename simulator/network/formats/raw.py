"""PSS/E RAW files of revisions 32 to 35. powerio converts the units (CW, CZ, CM); the rest is settled here."""

from __future__ import annotations

import math
from itertools import chain

from simulator.errors import Findings, warn
from simulator.network.formats.checks import Record
from simulator.network.formats.file import NetworkFile
from simulator.network.formats.powerio_model import Element, Model, network_file, parse
from simulator.network.formats.raw_text import RawText, number_at, split_raw, text_at
from simulator.network.formats.raw_transformers import Transformers


def read_raw(text: str, file: str) -> NetworkFile:
    """Nodes are bus numbers and branches are `from-to-circuit`. The second rating is the emergency limit."""
    raw = split_raw(text, file)
    model = parse(raw.plain(), "psse", file, (line for lines in chain(*raw.sections.values()) for line in lines))
    for bus, record in zip(model["buses"], raw.records("BUS"), strict=True):
        bus |= {"name": text_at(record, 1), "area": int(number_at(record, 4, 1))}
    with Findings() as findings:
        _gather_branches(model, raw, findings, file)
        _add_facts(model, raw, findings, file)
    model["hvdc"] += [_converter_link(*lines) for lines in raw.sections["VOLTAGE SOURCE CONVERTER"]]
    if raw.sections["SUBSTATION"]:
        warn(f"{file}: the substation data is not read. Each bus is one node, whatever the state of its breakers.")
    return network_file(model, file, _left_out(raw))


def _gather_branches(model: Model, raw: RawText, findings: Findings, file: str) -> None:
    """Make `branches` the lines, switching devices and transformers, each with its id and owner."""
    owners = {"0": ""} | {text_at(r, 0): text_at(r, 1, text_at(r, 0)) for r in raw.records("OWNER")}
    line_of: dict[str, int] = {}

    def label(record: Record, circuit: int, owner: str) -> Element:
        ends = [str(int(bus)) for end in range(circuit) if (bus := number_at(record, end))]
        uid = "-".join([*ends, text_at(record, circuit, "1")])
        if line_of.setdefault(uid, record.line) != record.line:
            message = f"branch {uid} is already on line {line_of[uid]}. Give each circuit its own id."
            findings.add(message, file, record.line, "CKT")
        return {"uid": uid, "owner": owners.get(owner, owner)}

    lines, length = raw.records("BRANCH"), 25 if raw.revision >= 34 else 15
    branches = [
        branch | label(record, 2, text_at(record, length + 1)) | {"length_km": number_at(record, length) or math.nan}
        for branch, record in zip(model["branches"][: len(lines)], lines, strict=True)
    ]
    branches += [_coupler(record) | label(record, 2, "") for record in raw.records("SYSTEM SWITCHING DEVICE")]
    transformers = Transformers(model, raw, findings, file)
    for records in raw.sections["TRANSFORMER"]:
        branches += transformers.next_branches(records, label(records[0], 3, text_at(records[0], 12)))
    model["branches"] = branches


def _coupler(record: Record) -> Element:
    return dict.fromkeys(("r", "x", "b", "tap", "shift"), 0.0) | {
        "from": int(number_at(record, 0)),
        "to": int(number_at(record, 1)),
        "rate_a": number_at(record, 4),
        "rate_b": number_at(record, 5),
        "in_service": number_at(record, 16, 1) != 0,
    }


def _add_facts(model: Model, raw: RawText, findings: Findings, file: str) -> None:
    """A shunt device holds its bus at the voltage solved in the file. A series one steers flows, so it is refused."""
    buses = {bus["id"]: bus for bus in model["buses"]}
    for record in raw.records("FACTS CONTROL DEVICE"):
        bus = buses[int(number_at(record, 1))]
        if number_at(record, 3, 1) == 0:
            continue
        if number_at(record, 2):
            message = f'the series FACTS device "{text_at(record, 0)}" controls a flow, which is not modelled.'
            findings.add(f"{message} Replace it with a branch of its present reactance.", file, record.line, "J")
        elif bus["kind"] == "PQ":
            bus["kind"] = "PV"
            model["generators"].append({"bus": bus["id"], "pg": 0.0, "qg": 0.0, "vg": bus["vm"], "in_service": True})


def _converter_link(line: Record, first: Record, second: Record) -> Element:
    """A VSC line as a lossless transfer. DCSET of its converter of TYPE 2 is the MW fed into the AC network."""
    setter, other = (first, second) if number_at(first, 1) == 2 else (second, first)
    fed_mw = number_at(setter, 3)
    sender, receiver = (other, setter) if fed_mw >= 0 else (setter, other)
    return {
        "from": int(number_at(sender, 0)),
        "to": int(number_at(receiver, 0)),
        "in_service": number_at(line, 1, 1) != 0 and number_at(setter, 1) == 2 and number_at(other, 1) != 0,
        "pf": abs(fed_mw),
        "pt": abs(fed_mw),
        "qf": 0.0,
        "qt": 0.0,
    }


def _left_out(raw: RawText) -> tuple[str, ...]:
    names = [
        f"the {section.lower()} data from line {records[0].line}"
        for section in ("MULTI-TERMINAL DC", "GNE DEVICE")
        if (records := raw.records(section))
    ]
    machines = [record for record in raw.records("INDUCTION MACHINE") if number_at(record, 2, 1) != 0]
    return (*names, *(f"the induction machine at bus {text_at(record, 0)}" for record in machines))
