"""A PSS/E contingency (`.con`) file as the `contingencies` table."""

from __future__ import annotations

import re
from collections import defaultdict
from functools import cached_property

import pandas as pd

from simulator.base.errors import MAX_PROBLEMS_PER_CHECK, Findings, InputError, Problem, format_names, warn
from simulator.base.language import tr
from simulator.base.receipt import note_left_out, note_used
from simulator.network.formats.checks import Record
from simulator.network.formats.con_text import Contingency, split_con
from simulator.network.formats.file import NetworkFile

TABLE = "contingencies"
STAR = ":star"


def _statement(pattern: str) -> re.Pattern[str]:
    """Words are joined by tabs, since a name may hold spaces. In `pattern` a space stands for that tab."""
    return re.compile(pattern.replace("WORD", r"[^\t]+").replace(" ", r"\t"), re.IGNORECASE)


OPEN = "(?:OPEN|TRIP|DISCONNECT|REMOVE)"
OPEN_BRANCH = _statement(
    f"{OPEN} (?:(?P<winding>THREEWINDING) AT|(?:(?:BRANCH|LINE|TRANSFORMER|THREEWINDING) )?FROM) "
    "(?:BUS )?(?P<first>WORD) TO (?:BUS )?(?P<second>WORD)(?: TO (?:BUS )?(?P<third>WORD))?"
    "(?: (?:CKT|CIRCUITS?) (?P<circuit>WORD))?"
)
OPEN_BUS = _statement(f"{OPEN} BUS (WORD)")
CHANGE_INJECTION = _statement(
    f"(?:{OPEN}|ADD) (?:MACHINE|UNIT|LOAD|SHUNT|SWSHUNT) .*"
    "|(?:SET|CHANGE|ALTER|MODIFY|INCREASE|RAISE|DECREASE|REDUCE) BUS WORD (?:LOAD|GENERATION|SHUNT) .*"
    "|MOVE .*(?:LOAD|GENERATION|SHUNT) .*"
)


def read_con(text: str, file: str, network: NetworkFile) -> pd.DataFrame:
    """A row for each contingency and branch, indexed by line. Whatever is not applied is listed, with a warning."""
    contingencies, others = split_con(text, file)
    if others and not contingencies:
        message = tr(
            "the file names no CONTINGENCY. For the loss of every single branch, set network.contingencies=all."
        )
        raise InputError([Problem(message, file, others[0].line)])
    elements = _Elements(network)
    left_out: dict[str, list[str]] = defaultdict(list)
    for statement in others:
        reason = tr("statements outside a contingency (for every single branch, set network.contingencies=all)")
        left_out[reason].append(_quoted(statement))

    rows: dict[tuple[str, str], int] = {}
    names: set[str] = set()
    with Findings() as findings:
        for contingency in contingencies:
            name = contingency.name
            if name in names:  # the name goes into the results, which are the same in any language
                name += f" (line {contingency.line})"  # not a message
            names.add(name)
            try:
                rows |= {(name, branch): line for branch, line in _lost(contingency, elements, left_out).items()}
            except _UnknownError as error:
                if len(findings.problems) < MAX_PROBLEMS_PER_CHECK:
                    findings.add(tr("{error} Correct the line, or remove it.", error=error), file, error.line)

    for reason, listed in left_out.items():
        for each in listed:
            note_left_out(TABLE, file, "rows", each, tr("one of the {things}", things=reason))
        warn(tr("{file}: left out these {things}: {names}.", file=file, things=reason, names=format_names(listed)))
    note_used(TABLE, file, "file", "PSS/E contingencies", rows=len({name for name, _ in rows}))
    table = pd.DataFrame(list(rows), index=list(rows.values()), columns=["contingency", "branch"], dtype=object)
    table.attrs.update(file=file, table=TABLE)
    return table


def _lost(contingency: Contingency, elements: _Elements, left_out: dict[str, list[str]]) -> dict[str, int]:
    """The branches that a contingency opens, each with its line. Adds to `left_out` what it does not apply."""
    lost: dict[str, int] = {}
    injections, unknown = [], []
    for statement in contingency.statements:
        words, line = "\t".join(statement.values), statement.line
        if found := OPEN_BRANCH.fullmatch(words):
            buses = [elements.bus(name, line) for name in found.group("first", "second", "third") if name]
            branches = elements.between(buses, found["circuit"] or "1", bool(found["winding"]), line)
            lost |= dict.fromkeys(branches, line)
        elif found := OPEN_BUS.fullmatch(words):
            lost |= dict.fromkeys(elements.at_node[elements.bus(found[1], line)], line)
        elif CHANGE_INJECTION.fullmatch(words):
            injections.append(_quoted(statement))
        else:
            unknown.append(_quoted(statement))
    if unknown:
        left_out[tr("contingencies, which have a statement that porteo cannot apply")].append(
            tr("{name}, for {statement}", name=contingency.name, statement=unknown[0])
        )
        return {}
    if not lost:
        left_out[tr("contingencies, which open no branch")].append(
            tr("{name} (line {line})", name=contingency.name, line=contingency.line)
        )
    elif injections:
        left_out[tr("changes of generation, load or shunts, beside branches that do open")] += injections
    return lost


def _quoted(statement: Record) -> str:
    return tr('"{text}" (line {line})', text=" ".join(statement.values)[:80], line=statement.line)


class _UnknownError(Exception):
    """A statement names something that the network does not have, or has twice."""

    def __init__(self, message: str, line: int) -> None:
        super().__init__(message)
        self.line = line


class _Elements:
    """Finds the branches that a statement names."""

    def __init__(self, network: NetworkFile) -> None:
        self._nodes, self._sections = network.nodes, {name.upper(): own for name, own in network.sections.items()}
        self.at_node: dict[str, list[str]] = {node: [] for node in network.nodes["node"]}
        self._joining: dict[frozenset[str], list[str]] = defaultdict(list)
        self._ends = {}
        for branch, start, end in network.branches[["branch", "from_node", "to_node"]].itertuples(index=False):
            self._ends[branch] = start, end
            self._joining[frozenset((start, end))].append(branch)
            self.at_node[start].append(branch)
            self.at_node[end].append(branch)

    def bus(self, name: str, line: int) -> str:
        """The node with this number, or with this name, which may end with its kV."""
        if (number := name.lstrip("0") if name.isdigit() and name not in self.at_node else name) in self.at_node:
            return number
        found = self._by_name.get(_key(name), [])
        if not found and (parts := re.fullmatch(r"(.*?)\s*(\d+\.?\d*)", name)):
            splits = ((parts[1] + parts[2][:cut], parts[2][cut:]) for cut in range(len(parts[2])))
            wanted = [(_key(text), float(kv)) for text, kv in splits if kv != "."]
            found = [bus for text, kv in wanted for bus in self._by_name.get(text, []) if abs(bus[1] - kv) < 0.051]
        if len(found) == 1:
            return found[0][0]
        if found:
            raise _UnknownError(
                tr(
                    '"{name}" could be bus {buses}. Use its number.',
                    name=name,
                    buses=format_names((node for node, _ in found)),
                ),
                line,
            )
        raise _UnknownError(tr('the network has no bus "{name}".', name=name), line)

    def between(self, buses: list[str], circuit: str, one_winding: bool, line: int) -> list[str]:
        """A branch, the sections of a line, or a three-winding transformer: whole, or its winding at the first bus."""
        found = self._two_ends(buses, circuit) if len(buses) == 2 else self._windings(buses, circuit)
        if not found:
            raise _UnknownError(
                tr(
                    'the network has no circuit "{circuit}" between buses {buses}.',
                    circuit=circuit,
                    buses=format_names(buses),
                ),
                line,
            )
        return [each for each in found if buses[0] in self._ends[each]] if one_winding else found

    def _two_ends(self, buses: list[str], circuit: str) -> list[str]:
        joining = self._joining[frozenset(buses)]
        by_id = {branch.upper(): [branch] for branch in joining}
        for ends in (buses, buses[::-1]):
            name = "-".join([*ends, circuit]).upper()
            if found := by_id.get(name) or self._sections.get(name):
                return found
        # Other formats have no circuit ids. Parallel branches count from 1, in the order of the file.
        has_ids = any(branch.startswith("{}-{}-".format(*self._ends[branch])) for branch in joining)
        return [] if has_ids else [branch for place, branch in enumerate(joining, start=1) if str(place) == circuit]

    def _windings(self, buses: list[str], circuit: str) -> list[str]:
        stars = [end for branch in self.at_node[buses[0]] for end in self._ends[branch] if end.endswith(STAR)]
        for star in stars:
            *ends, own_circuit = star.removesuffix(STAR).split("-", 3)
            if sorted(ends) == sorted(buses) and own_circuit.upper() == circuit.upper():
                return self.at_node[star]
        return []

    @cached_property
    def _by_name(self) -> dict[str, list[tuple[str, float]]]:
        buses = defaultdict(list)
        for node, name, kv in self._nodes[["node", "name", "kv"]].itertuples(index=False):
            if name and not node.endswith(STAR):
                buses[_key(name)].append((node, kv))
        return buses


def _key(name: str) -> str:
    return "".join(name.upper().split())
