"""The rights that a job starts with: those given, and those that the case's contracts are allocated (Base 13.2)."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from markets.mexico.book import Book, numbered
from markets.mexico.idle import Span, note_idle_hubs, note_idle_rights
from markets.mexico.kinds import LEGACY, REVENUE_RIGHT, with_usual_kinds
from markets.mexico.legacy.schemas import AVERAGES, CONTRACTS, ESTIMATES, HISTORY
from markets.mexico.registry.schemas import EVENTS
from markets.mexico.schemas import RIGHTS
from markets.mexico.systems import in_mexico
from simulator.base.errors import file_of
from simulator.base.language import tr
from simulator.base.receipt import note_left_out
from simulator.case import Case, empty_table
from simulator.case.result import Result
from simulator.clock.calendar import Calendar
from simulator.clock.clock import Steps
from simulator.jobs.simulation import Simulation
from simulator.network.locations import Locations
from simulator.tables.writing.writer import tables_behind

if TYPE_CHECKING:
    from markets.mexico.registry.inputs import RegistryInputs

# The hubs that an allocation or a recalculation makes.
LEGACY_HUB = re.compile(r"(DFTL\d*:|offset@)", re.IGNORECASE)
# An allocation needs one of these.
ENERGY_TABLES = (AVERAGES, HISTORY, ESTIMATES)


@dataclass(frozen=True, eq=False)
class Opening:
    """Validated input. Nothing is solved before `start`."""

    book: Book  # the rights given
    registry: RegistryInputs | None = None

    @property
    def allocates(self) -> bool:
        return self.registry is not None and self.registry.legacy is not None

    @property
    def summary(self) -> tuple[str, ...]:
        return (tr("The legacy rights allocated to the case's contracts are held."),) if self.allocates else ()

    @property
    def owners(self) -> pd.Series | None:
        """The holder of each legacy contract."""
        return self.registry.contracts["holder"] if self.registry else None

    def note_idle(
        self, spans: Sequence[Span], calendar: Calendar, bids: Sequence[pd.DataFrame] = ()
    ) -> tuple[str, ...]:
        """Name the given rights and hubs that count for nothing in a job over these spans. Returns its warnings."""
        if not self.allocates:  # contracts use hubs too
            note_idle_hubs(self.book, bids)
        return note_idle_rights(self.book.rights, spans, calendar)

    def start(self, simulation: Simulation) -> tuple[Book, Steps[dict[str, Result]]]:
        """A new book with the allocation in it, and the process that takes the book through the registry's events.

        The process returns the `allocation` and `registry` results that the case called for.
        """
        book, registry = replace(self.book), None
        parts: dict[str, Result] = {}
        if self.registry:
            # Imported here, so that a plain settlement loads no solver.
            from markets.mexico.registry.command import allocate_into
            from markets.mexico.registry.process import Registry

            allotments, allocation = allocate_into(self.registry, book, simulation.case.jobs)
            parts |= {"allocation": allocation} if allocation else {}
            registry = Registry(self.registry, book, allotments)

        def steps() -> Steps[dict[str, Result]]:
            if registry:
                parts["registry"] = yield from registry.steps(simulation.clock)
            return parts

        return book, steps()

    def final_book(self, case: Case) -> tuple[Book, tuple[str, ...]]:
        """The book after the last event, and the warnings of getting there. This is for a job with no clock."""
        book, steps = self.start(simulation := Simulation(case))
        (parts,) = simulation.run([lambda _: steps])
        return book, warnings_of(parts)


def read_opening(case: Case, book: Book) -> Opening:
    """What a command that runs alone holds: the `book` given and, as in `run`, what the contracts are allocated."""
    return _allocating(case, book) if _needs_allocation(case, book.rights, book.locations.hubs) else Opening(book)


def allocated_rights(case: Case, given: pd.DataFrame, locations: Locations) -> tuple[Book, tuple[str, ...]] | None:
    """For a job outside this market: the allocated rights and their warnings, unless `given` has them already."""
    if not _needs_allocation(case, with_usual_kinds(given), locations.hubs):
        return None
    book, warnings = _allocating(case, Book(empty_table(RIGHTS), locations)).final_book(case)
    return Book(numbered(book.rights), book.locations), warnings


def can_allocate(case: Case) -> bool:
    return case.has(CONTRACTS) and any(case.has(schema) for schema in ENERGY_TABLES)


def warnings_of(parts: dict[str, Result] | None) -> tuple[str, ...]:
    return tuple(text for part in (parts or {}).values() for text in part.warnings)


def _allocating(case: Case, book: Book) -> Opening:
    from markets.mexico.registry.command import read_legacy
    from markets.mexico.registry.inputs import read_registry

    return Opening(book, read_registry(case := in_mexico(case), book, read_legacy(case)))


def _needs_allocation(case: Case, rights: pd.DataFrame, hubs: pd.DataFrame) -> bool:
    """Legacy rights that are given are taken as they are, since they may be what an earlier command wrote.

    When every one of them has been sold or paid as a revenue right, their hubs or their `run.json` show that.
    """
    if not case.has(CONTRACTS):
        return False
    given = rights["kind"].isin([LEGACY, REVENUE_RIGHT]).any() or ("contract" in rights and rights["contract"].any())
    source = Path(file_of(rights))
    behind = tables_behind(source) if source.is_file() else set()
    allocated = any(schema.full_name in behind for schema in ENERGY_TABLES)
    if given or allocated or any(map(LEGACY_HUB.match, hubs["hub"].unique())):
        _note_given(case, rights, without_events=source.is_file() and EVENTS.full_name not in behind)
        return False
    if not can_allocate(case):
        reason = tr("the case has no averages, history or legacy rights for them")
        file = file_of(case.table(CONTRACTS))
        warning = tr(
            "{file}: the contracts count for nothing, because {reason}. Add one of those tables.",
            file=file,
            reason=reason,
        )
        note_left_out(CONTRACTS.full_name, file, "file", file, reason, warning=warning)
    return can_allocate(case)


def _note_given(case: Case, rights: pd.DataFrame, without_events: bool) -> None:
    """The events get a warning if the rights come from a file that was made without them."""
    for schema in filter(case.has, (CONTRACTS, EVENTS)):
        on_disk = isinstance(source := case.source(schema), Path)  # a run records only its files
        file = str(source) if on_disk else schema.name
        warning = tr(
            "{file} is not applied: the legacy rights in {rights} are taken as they are. To apply it, use `porteo "
            "run`, or give the rights that `mexico registry` writes.",
            file=file,
            rights=file_of(rights),
        )
        reason = tr("the legacy rights are given")
        missed = schema is EVENTS and on_disk and without_events
        note_left_out(schema.full_name, file, "file", file, reason, warning=warning if missed else "")
