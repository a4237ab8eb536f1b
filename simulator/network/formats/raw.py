"""PSS/E RAW files of revisions 29 to 35. powerio converts the units (CW, CZ, CM); the rest is settled here."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from itertools import chain, pairwise

from simulator.base.errors import Findings, format_names, warn
from simulator.base.language import tr
from simulator.base.receipt import note_left_out, note_used
from simulator.network.formats.checks import Record
from simulator.network.formats.file import NetworkFile
from simulator.network.formats.powerio_model import Element, Model, network_file, parse
from simulator.network.formats.raw_text import RawText, number_at, split_raw, text_at
from simulator.network.formats.raw_transformers import Transformers

# The values of a series FACTS device's MODE. In the others it holds a series voltage, and the file gives no flow.
BYPASSED, FIXED_IMPEDANCE, POWER_MODES = 2, 3, (1, 5, 6)


def read_raw(text: str, file: str) -> NetworkFile:
    """Nodes are bus numbers and branches are `from-to-circuit`. The second rating is the emergency limit."""
    raw = split_raw(text, file)
    model = parse(raw.plain(), "psse", file, (line for lines in chain(*raw.sections.values()) for line in lines))
    for bus, record in zip(model["buses"], raw.records("BUS"), strict=True):
        bus |= {"name": text_at(record, 1), "area": int(number_at(record, 4, 1))}
    with Findings() as findings:
        _gather_branches(model, raw, findings, file)
    unmodelled = _add_facts(model, raw)
    model["hvdc"] += [_converter_link(*lines) for lines in raw.sections["VOLTAGE SOURCE CONVERTER"]]
    if substations := raw.records("SUBSTATION"):
        reason = tr("each bus is one node, whatever the state of its breakers")
        warning = tr("{file}: the substation data is not read: {reason}.", file=file, reason=reason)
        note_left_out("network", file, "rows", tr("substation data"), reason, rows=len(substations), warning=warning)
    for section in ("AREA", "ZONE", "INTER-AREA TRANSFER"):
        if records := raw.records(section):
            note_left_out(
                "network",
                file,
                "rows",
                tr("{section} data", section=section.lower()),
                tr("flows do not need it"),
                rows=len(records),
            )
    network = network_file(model, file, (*_left_out(raw), *unmodelled))
    return replace(network, sections=_multi_section_lines(model, raw))


def _gather_branches(model: Model, raw: RawText, findings: Findings, file: str) -> None:
    """Make `branches` the lines, switching devices and transformers, each with its id and owner."""
    owners = {"0": ""} | {text_at(r, 0): text_at(r, 1, text_at(r, 0)) for r in raw.records("OWNER")}
    uses: Counter[str] = Counter()
    renamed = []

    def label(record: Record, circuit: int, owner: str) -> Element:
        ends = [str(int(bus)) for end in range(circuit) if (bus := number_at(record, end))]
        uid = "-".join([*ends, text_at(record, circuit, "1")])
        uses[uid] += 1
        if uses[uid] > 1:
            uid = f"{uid}#{uses[uid]}"
            renamed.append(tr("{name} (line {line})", name=uid, line=record.line))
            note_used(
                "network",
                file,
                "rows",
                tr("line {line}", line=record.line),
                tr("repeats a circuit id, and is named {name}", name=uid),
            )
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
    if renamed:
        warn(
            tr(
                "{file}: these branches repeat a circuit id, and are read as parallel circuits: {branches}.",
                file=file,
                branches=format_names(renamed),
            )
        )


def _coupler(record: Record) -> Element:
    return dict.fromkeys(("r", "x", "b", "tap", "shift"), 0.0) | {
        "from": int(number_at(record, 0)),
        "to": int(number_at(record, 1)),
        "rate_a": number_at(record, 4),
        "rate_b": number_at(record, 5),
        "in_service": number_at(record, 16, 1) != 0,
    }


def _add_facts(model: Model, raw: RawText) -> list[str]:
    """Add the FACTS devices in service, and return the names of those that have no model.

    A shunt device holds its bus at the voltage solved in the file. A series one is a fixed transfer or an impedance.
    """
    buses, unmodelled = {bus["id"]: bus for bus in model["buses"]}, []
    for record in raw.records("FACTS CONTROL DEVICE"):
        sending, terminal, mode = int(number_at(record, 1)), int(number_at(record, 2)), number_at(record, 3, 1)
        bus, ends = buses[sending], {"from": sending, "to": terminal, "in_service": True}
        if mode == 0:
            continue
        if not terminal:
            if bus["kind"] == "PQ":
                bus["kind"] = "PV"
                model["generators"].append({"bus": sending, "pg": 0.0, "qg": 0.0, "vg": bus["vm"], "in_service": True})
        elif mode in POWER_MODES:
            mw, mvar = number_at(record, 4), number_at(record, 5)
            model["hvdc"].append(ends | {"pf": mw, "pt": mw, "qf": -mvar, "qt": mvar})
        elif mode in (BYPASSED, FIXED_IMPEDANCE):
            r_pu, x_pu = (number_at(record, 16), number_at(record, 17)) if mode == FIXED_IMPEDANCE else (0.0, 0.0)
            uid = f"{sending}-{terminal}-FACTS {text_at(record, 0)}"  # not a message
            blank = dict.fromkeys(("b", "tap", "shift", "rate_a", "rate_b"), 0.0)
            model["branches"].append(blank | ends | {"uid": uid, "r": r_pu, "x": x_pu})
        else:
            unmodelled.append(
                tr('the series FACTS device "{name}" on line {line}', name=text_at(record, 0), line=record.line)
            )
    return unmodelled


def _multi_section_lines(model: Model, raw: RawText) -> dict[str, list[str]]:
    """The sections of each line, by its id, such as `1-3-&1`. Exactly one branch joins each pair of its buses."""
    between = {frozenset((branch["from"], branch["to"])): branch["uid"] for branch in model["branches"]}
    lines = {}
    for record in raw.records("MULTI-SECTION LINE"):
        inner = [bus for place in range(4, len(record.values)) if (bus := number_at(record, place))]
        path = [abs(bus) for bus in (number_at(record, 0), *inner, number_at(record, 1))]
        if all(frozenset(pair) in between for pair in pairwise(path)):
            name = f"{path[0]:.0f}-{path[-1]:.0f}-{text_at(record, 2, '&1')}"
            lines[name] = [between[frozenset(pair)] for pair in pairwise(path)]
    return lines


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
        tr("the {section} data from line {line}", section=section.lower(), line=records[0].line)
        for section in ("MULTI-TERMINAL DC", "GNE DEVICE")
        if (records := raw.records(section))
    ]
    machines = [record for record in raw.records("INDUCTION MACHINE") if number_at(record, 2, 1) != 0]
    return (*names, *(tr("the induction machine at bus {bus}", bus=text_at(record, 0)) for record in machines))
