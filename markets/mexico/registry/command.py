"""`mexico registry`: legacy rights, allocated or given, through their events."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from markets.mexico.book import Book, as_rights, numbered, read_rights, stacked
from markets.mexico.commands import REGISTRY
from markets.mexico.legacy.allocation import allocate
from markets.mexico.legacy.inputs import read_inputs
from markets.mexico.legacy.model import Allotment, LegacyInputs, Period
from markets.mexico.legacy.results import allocation_result
from markets.mexico.legacy.schemas import AVERAGES, ESTIMATES, HISTORY
from markets.mexico.registry.inputs import RegistryInputs, read_registry
from markets.mexico.registry.process import Registry, RegistryResult
from markets.mexico.schemas import RIGHTS
from markets.mexico.systems import in_mexico
from simulator.case import Case, reads_case
from simulator.case.result import Result
from simulator.jobs.simulation import Simulation
from simulator.network.locations import Locations
from simulator.plugins.table_help import lists_tables


@lists_tables(REGISTRY)
@reads_case
def run_registry(case: Case) -> RegistryResult:
    """Follow legacy rights, allocated or given, through acceptances, conversions, rejections and transfers.

    No auction is held, and nothing is settled.

    A right of 10 MW changes hands for the last 10 days of its term, which are 2,400 MWh:

    >>> import pandas as pd, porteo
    >>> right = {"right": "R", "holder": "Ana", "source": "A", "sink": "B", "mw": 10}
    >>> rights = pd.DataFrame([right | {"start": "2027-01-01", "end": "2027-01-31"}])
    >>> events = pd.DataFrame([{"date": "2027-01-22", "event": "transfer", "right": "R", "to_holder": "Luis"}])
    >>> result = porteo.mexico.run_registry(porteo.Case(rights=rights.assign(kind="legacy"), events=events))
    >>> result.movements[["to_holder", "mwh"]].to_numpy().tolist()
    [['Luis', 2400.0]]
    """
    inputs, book = read_registry_case(case := in_mexico(case))
    allotments, allocation = allocate_into(inputs, book, case.jobs)
    (result,) = Simulation(case).run([lambda simulation: Registry(inputs, book, allotments).steps(simulation.clock)])
    warnings = allocation.warnings if allocation else ()
    return replace(result, rights=numbered(book.rights), hubs=book.hubs(), warnings=warnings)


def read_registry_case(case: Case) -> tuple[RegistryInputs, Book]:
    legacy = read_legacy(case)
    if legacy is None:
        case.source(RIGHTS)
    locations = legacy.locations if legacy else Locations.named_in(case, RIGHTS)
    book = Book(read_rights(case, locations), locations)
    return read_registry(case, book, legacy), book


def read_legacy(case: Case) -> LegacyInputs | None:
    """What the allocation needs, or None where the case gives its legacy rights ready."""
    return read_inputs(case) if any(case.has(schema) for schema in (AVERAGES, HISTORY, ESTIMATES)) else None


def allocate_into(inputs: RegistryInputs, book: Book, jobs: int) -> tuple[Mapping[Period, Allotment], Result | None]:
    """Put the legacy rights in the book, if the case allocates them."""
    if inputs.legacy is None:
        return {}, None
    allotments = allocate(inputs.legacy, jobs)
    result = allocation_result(inputs.legacy, allotments)
    book.rights = stacked([book.rights, as_rights(result.rights)]).reset_index(drop=True)
    book.locations = Locations(book.locations.nodes, result.hubs)
    return allotments, result
