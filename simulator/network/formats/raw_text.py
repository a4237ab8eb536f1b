"""The text of a PSS/E RAW file, split into sections and checked.

powerio names no lines, finds sections only by their comments and accepts a file that stops anywhere,
so it is given a plain copy of what is checked here.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from simulator.base import limits
from simulator.base.errors import MAX_PROBLEMS_PER_CHECK, Findings, InputError, Problem, format_names
from simulator.base.language import tr
from simulator.base.receipt import note_used
from simulator.network.formats.checks import Record, check_buses, check_ends, check_numbers, number_of
from simulator.network.formats.raw_revisions import OLDEST_LAYOUT, upgrade

REVISIONS = range(29, 36)
BRANCH_STATUS = 23  # its position from revision 34

# In the order of the file, each with the words that its comments may begin with.
SECTIONS = {
    "SYSTEM-WIDE": "SYSTEM.WIDE",
    "BUS": "BUS",
    "LOAD": "LOAD",
    "FIXED SHUNT": "FIXED",
    "GENERATOR": "GENERATOR",
    "BRANCH": "BRANCH|NON.?TRANSFORMER",
    "SYSTEM SWITCHING DEVICE": "SYSTEM SWITCH",
    "TRANSFORMER": "TRANSFORMER(?! IMP)",
    "AREA": "AREA(?! TRANS)",
    "TWO-TERMINAL DC": "TWO.TERM",
    "VOLTAGE SOURCE CONVERTER": "VOLTAGE SOURCE|VSC",
    "IMPEDANCE CORRECTION": "(?:TRANSFORMER )?IMPEDANCE",
    "MULTI-TERMINAL DC": "MULTI.TERM",
    "MULTI-SECTION LINE": "MULTI.SECTION",
    "ZONE": "ZONE",
    "INTER-AREA TRANSFER": "INTER.?AREA|AREA TRANS",
    "OWNER": "OWNER",
    "FACTS CONTROL DEVICE": "FACTS",
    "SWITCHED SHUNT": "SWITCHED SHUNT",
    "GNE DEVICE": "GNE",
    "INDUCTION MACHINE": "INDUCTION",
    "SUBSTATION": "SUBSTATION",
}
NAMES = list(SECTIONS)
# Up to revision 30 fixed shunts are part of the bus data, and switched shunts follow the DC lines.
OLD_NAMES = [name for name in NAMES if name not in ("FIXED SHUNT", "SWITCHED SHUNT")]
OLD_NAMES.insert(OLD_NAMES.index("IMPEDANCE CORRECTION"), "SWITCHED SHUNT")
FOR_POWERIO = [*NAMES[1:10], "IMPEDANCE CORRECTION", "SWITCHED SHUNT"]

# A quote ends a text unless the next quote can only be a closing one, as in 'D' ALBA'.
QUOTED = r"""'.*?'(?=[\s,/]|$)(?![^',/]*(?:'\s*(?:[,/]|$)|[^\s',/]'))|".*?"(?=[\s,/]|$)"""
FIELD = re.compile(rf"""\s*(?:(/|@!|$)|({QUOTED}|[^\s,/]*)\s*,?)""")

Element = list[Record]  # the lines of one element


@dataclass(frozen=True)
class RawText:
    revision: int  # of the records' layout: those of an older file are rewritten as revision 32
    base_mva: float
    sections: dict[str, list[Element]]

    def records(self, section: str) -> list[Record]:
        """The first line of each element."""
        return [element[0] for element in self.sections[section]]

    def plain(self) -> str:
        """The sections that powerio reads, with the commas, quotes and comments that it expects."""
        names = [name for name in FOR_POWERIO if self.revision >= 34 or name != "SYSTEM SWITCHING DEVICE"]
        lines = [f"0, {self.base_mva!r}, {self.revision}, 0, 0, 60", "plain", "copy"]
        if self.revision >= 34:
            lines.append("0 / END OF SYSTEM-WIDE DATA, BEGIN BUS DATA")
        for name, following in zip(names, [*names[1:], "GNE DEVICE"], strict=True):
            lines += [",".join(map(_plain, record.values)) for element in self.sections[name] for record in element]
            lines.append(f"0 / END OF {name} DATA, BEGIN {following} DATA")  # not a message
        return "\n".join([*lines, "Q", ""])


def text_at(record: Record, position: int, default: str = "") -> str:
    text = record.values[position] if position < len(record.values) else ""
    is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
    return (text[1:-1] if is_quoted else text.strip("'\"")).strip() or default


def number_at(record: Record, position: int, default: float = 0.0) -> float:
    text = text_at(record, position)
    return number_of(text) if text else default


def split_raw(text: str, file: str) -> RawText:
    lines = ((n, line) for n, line in enumerate(text.split("\n"), start=1) if not line.lstrip().startswith("@!"))
    header, heading = next(((Record(n, _fields(line)), line) for n, line in lines if line.strip()), (Record(1, []), ""))
    revision, base_mva = _header(header, heading, file)
    for _title in range(2):
        next(lines, None)
    rest = ((Record(n, values), line) for n, line in lines if (values := _fields(line)))
    sections = _sections(rest, revision, file, text.rstrip().count("\n") + 1)
    upgrade(sections, revision, file)
    raw = RawText(max(revision, OLDEST_LAYOUT), base_mva, sections)
    if number_at(header, 0) == 1 and not _is_whole_case(raw):
        message = tr(
            "1 marks a file of changes to another case, and this one is not a whole network. Export the whole case."
        )
        raise InputError([Problem(message, file, header.line, "IC")])
    _check(raw, file)
    _write_defaults(raw)
    note_used("network", file, "file", "PSS/E RAW", tr("revision {revision}", revision=revision))
    return raw


def _is_whole_case(raw: RawText) -> bool:
    """PSS/E 35 marks whole cases as changes too. One has a swing bus, branches, and every bus that it names."""
    buses = {number_at(bus, 0) for bus in raw.records("BUS")}
    branches = [*raw.records("BRANCH"), *raw.records("SYSTEM SWITCHING DEVICE"), *raw.records("TRANSFORMER")]
    named = {number_at(branch, end) for branch in branches for end in (0, 1)}
    named |= {number_at(record, 0) for section in ("LOAD", "GENERATOR") for record in raw.records(section)}
    return bool(branches) and named <= buses and any(number_at(bus, 3) == 3 for bus in raw.records("BUS"))


def _fields(line: str) -> list[str]:
    """Fields are parted by a comma or by blanks, and a slash outside quotes begins a comment."""
    values = []
    for comment, value in (found.groups() for found in FIELD.finditer(line)):
        if comment is not None:
            break
        values.append(value)
    return values


def _plain(value: str) -> str:
    """Text is taken from the records, so powerio need not understand it."""
    return "'" + re.sub(r"\W", "", value) + "'" if "'" in value or '"' in value else value


def _header(header: Record, line: str, file: str) -> tuple[int, float]:
    def refuse(message: str, column: str) -> InputError:
        return InputError([Problem(message, file, header.line, column)])

    if number_at(header, 0) not in (0, 1) or not 0 < number_at(header, 1, 100) < float("inf"):
        raise refuse(tr("a RAW file begins with 0, the MVA base and the revision, such as `0, 100.0, 33`."), "")
    in_comment = re.search(r"/.*PSS\S*?E[- ](\d\d)\b", line, re.IGNORECASE)  # where revisions before 31 state it
    stated = text_at(header, 2, in_comment[1] if in_comment else "30")
    if (revision := number_of(stated)) not in REVISIONS:
        raise refuse(
            tr("RAW revision {revision} is not supported. Export the case as revision 29 to 35.", revision=stated),
            "REV",
        )
    return int(revision), number_at(header, 1, 100)


def _sections(lines: Iterator[tuple[Record, str]], revision: int, file: str, last: int) -> dict[str, list[Element]]:
    sections: dict[str, list[Element]] = {name: [] for name in NAMES}
    order, last_required = (NAMES, "SWITCHED SHUNT") if revision > 30 else (OLD_NAMES, "FACTS CONTROL DEVICE")
    position = 0 if revision >= 34 else 1
    for record, line in lines:
        first = record.values[0]
        if first.upper() == "Q" and len(record.values) == 1:
            return sections
        if position == 0 and first.isdigit() and first != "0":  # the system-wide section may be left out
            position = 1
        name = order[position]
        if first == "0" and (len(record.values) == 1 or position <= order.index("TRANSFORMER")):
            limits.check_buses(len(sections["BUS"]), file)
            position = _next_section(order, position, bool(sections[name]), record, line, revision, file)
        else:
            sections[name].append(_element(name, record, lines, file))
    if position <= order.index(last_required):
        message = tr(
            "the file stops in the {section} data: it is cut short. Copy or export it again.",
            section=order[position].lower(),
        )
        raise InputError([Problem(message, file, last)])
    return sections


def _next_section(
    order: list[str], position: int, has_data: bool, record: Record, line: str, revision: int, file: str
) -> int:
    """Sections come in a fixed order. Where comments name them, a section may be left out, but not run together."""
    if position == len(order) - 1:  # a substation has sections of its own
        return position
    ended, begun = _named("END OF", line), _named("BEGIN", line)
    if len(record.values) > 1 and any(map(number_of, filter(None, record.values))):
        raise InputError(
            [Problem(tr("0 is not a bus number: it ends a section. Correct the line."), file, record.line)]
        )
    if {ended, begun} - {None, *order}:
        message = tr(
            "revision {revision} has no fixed shunt data. Write the file's revision in its first line.",
            revision=revision,
        )
        raise InputError([Problem(message, file, record.line)])
    if ended and ended != order[position] and has_data:
        message = tr(
            "the {ended} data ends here, but the {section} data had not ended. A line `0 /` is missing or out of "
            "place.",
            ended=ended.lower(),
            section=order[position].lower(),
        )
        raise InputError([Problem(message, file, record.line)])
    if begun:
        return order.index(begun)
    following = min((order.index(ended) if ended else position) + 1, len(order) - 1)
    return following + (revision < 34 and order[following] == "SYSTEM SWITCHING DEVICE")


def _named(words: str, line: str) -> str | None:
    found = (name for name, start in SECTIONS.items() if re.search(rf"{words}\s+(?:{start})", line.upper()))
    return next(found, None)


def _element(section: str, first: Record, lines: Iterator[tuple[Record, str]], file: str) -> Element:
    if section in ("BRANCH", "SYSTEM SWITCHING DEVICE") and len(first.values) > 1:
        first.values[:2] = [bus.removeprefix("-") for bus in first.values[:2]]  # a minus marks the metered end
    size = 3 if section in ("TWO-TERMINAL DC", "VOLTAGE SOURCE CONVERTER") else 1
    if section == "TRANSFORMER":
        first.values[:3] = [bus.removeprefix("-") for bus in first.values[:3]]
        size = 5 if number_at(first, 2) else 4
    element = [first]
    while len(element) < size:
        record, line = next(lines, (None, ""))
        if record is None or _named("END OF", line) is not None:
            message = tr(
                "this {section} record needs {size} lines and has {found}: it is cut short. Copy or export the file "
                "again.",
                section=section.lower(),
                size=size,
                found=len(element),
            )
            raise InputError([Problem(message, file, first.line)])
        element.append(record)
    return element


def _write_defaults(raw: RawText) -> None:
    """Write out the defaults without which powerio would misplace fields.

    It drops a blank that begins a line, and takes a short branch record for one of revision 33.
    """
    for branch in raw.records("BRANCH") if raw.revision >= 34 else ():
        branch.values.extend([""] * (BRANCH_STATUS + 1 - len(branch.values)))
        branch.values[BRANCH_STATUS] = branch.values[BRANCH_STATUS] or "1"
    kv = {number_at(bus, 0): text_at(bus, 2, "0") for bus in raw.records("BUS")}
    for first, impedances, *windings in raw.sections["TRANSFORMER"]:
        impedances.values[0] = impedances.values[0] or "0.0"
        for end, winding in enumerate(windings):
            if not number_at(winding, 0):  # MATPOWER writes 0 for a ratio of 1
                winding.values[0] = kv[number_at(first, end)] if number_at(first, 4) == 2 else "1"


def _layouts(raw: RawText) -> Iterator[tuple[list[Record], str]]:
    """Records, with the names of their leading fields. A dot stands for text, and * marks a field with no default."""
    new, newest = raw.revision >= 34, raw.revision >= 35
    ratings = " ".join(f"RATE{n}" for n in range(1, 13)) if new else "RATEA RATEB RATEC"
    transformers = raw.sections["TRANSFORMER"]
    yield raw.records("BUS"), "I* . BASKV IDE AREA ZONE OWNER VM VA"
    yield raw.records("LOAD"), "I* . STATUS AREA ZONE PL QL IP IQ YP YQ"
    yield raw.records("FIXED SHUNT"), "I* . STATUS GL BL"
    generator = f"I* . PG QG QT QB VS IREG {'NREG' * newest} MBASE ZR ZX RT XT GTAP STAT"  # not a message
    yield raw.records("GENERATOR"), generator
    yield raw.records("BRANCH"), f"I* J* . R X* B {'.' * new} {ratings} GI BI GJ BJ ST MET LEN O1"
    yield raw.records("SYSTEM SWITCHING DEVICE"), f"I* J* . X {ratings} STAT"
    yield raw.records("TRANSFORMER"), "I* J* K . CW CZ CM MAG1 MAG2 NMETR . STAT O1"
    yield [lines[1] for lines in transformers if len(lines) == 4], "R1-2 X1-2* SBASE1-2"
    yield [t[1] for t in transformers if len(t) == 5], "R1-2 X1-2* SBASE1-2 R2-3 X2-3* SBASE2-3 R3-1 X3-1* SBASE3-1"
    windings = [winding for lines in transformers for winding in lines[2:]]
    yield windings, f"WINDV NOMV ANG {ratings} COD CONT"  # not a message
    yield raw.records("SWITCHED SHUNT"), f"I* {'.' * newest} MODSW ADJM STAT VSWHI VSWLO"
    yield raw.records("TWO-TERMINAL DC"), ". MDC RDC SETVL VSCHD"
    yield raw.records("VOLTAGE SOURCE CONVERTER"), ". MDC RDC"
    yield [end for lines in raw.sections["TWO-TERMINAL DC"] for end in lines[1:]], "IP*"
    yield [end for lines in raw.sections["VOLTAGE SOURCE CONVERTER"] for end in lines[1:]], "IBUS* TYPE MODE DCSET"
    yield raw.records("FACTS CONTROL DEVICE"), ". I* J MODE PDES QDES . . . . . . . LINX . . SET1 SET2"


def _check(raw: RawText, file: str) -> None:
    with Findings() as findings:
        buses = check_buses(findings, file, raw.records("BUS"), number=(0, "I"), kind=(3, "IDE"))
        for records, layout in _layouts(raw):
            names = dict(enumerate(layout.split()))
            ends = {i: name[:-1] for i, name in names.items() if name in ("I*", "J*", "IP*", "IBUS*")}
            unsigned = {i: name for i, name in names.items() if name.startswith(("RATE", "AREA", "ZONE", "OWNER"))}
            others = {i: name.rstrip("*") for i, name in names.items() if name != "." and i not in ends | unsigned}
            check_ends(findings, file, records, ends, buses)
            check_numbers(findings, file, records, unsigned, least=0)
            check_numbers(findings, file, records, others)
            check_numbers(findings, file, records, {0: "WINDV"} if names[0] == "WINDV" else {}, least=0)
            _check_given(findings, file, records, {i: name for i, name in others.items() if names[i].endswith("*")})
            _check_codes(findings, file, records, others, windings=layout.startswith("I* J* K"))
        if raw.revision >= 34:
            _check_names(findings, file, raw)
        three_windings = [record for record in raw.records("TRANSFORMER") if number_at(record, 2) > 0]
        check_ends(findings, file, three_windings, {2: "K"}, buses)
        series = [record for record in raw.records("FACTS CONTROL DEVICE") if number_at(record, 2) > 0]
        check_ends(findings, file, series, {2: "J"}, buses)


def _check_names(findings: Findings, file: str, raw: RawText) -> None:
    """A bare number in place of a branch's name is the first rating of an older layout."""
    older = [branch for branch in raw.records("BRANCH") if number_of("".join(branch.values[6:7])) >= 0]
    for branch in older[:MAX_PROBLEMS_PER_CHECK]:
        message = tr(
            "{text} stands where revision {revision} has a name in quotes. Check the revision in the first line.",
            text=branch.values[6],
            revision=raw.revision,
        )
        findings.add(message, file, branch.line, "NAME")


def _check_given(findings: Findings, file: str, records: list[Record], fields: dict[int, str]) -> None:
    for position, name in fields.items():
        for record in [record for record in records if not text_at(record, position)][:MAX_PROBLEMS_PER_CHECK]:
            findings.add(tr("the reactance is missing. Give it; 0 makes a coupler."), file, record.line, name)


def _check_codes(findings: Findings, file: str, records: list[Record], fields: dict[int, str], windings: bool) -> None:
    """A code out of range is the usual sign of a field too many or too few before it."""
    allowed = {"CW": (1, 2, 3), "CZ": (1, 2, 3), "CM": (1, 2), "ST": (0, 1), "STATUS": (0, 1)}
    allowed["STAT"] = (0, 1, 2, 3, 4) if windings else (0, 1, 2)
    for position, name in fields.items():
        if codes := allowed.get(name):
            wrong = [record for record in records if number_at(record, position, 1) not in codes]
            for record in wrong[:MAX_PROBLEMS_PER_CHECK]:
                message = tr(
                    '"{text}" is not one of {codes}. Check the fields before it.',
                    text=text_at(record, position),
                    codes=format_names(codes),
                )
                findings.add(message, file, record.line, name)
