"""Which form a table of profiles has, and in which unit its numbers are. Only its top is read here."""

from __future__ import annotations

import re
from dataclasses import replace

from experiments.studies.schemas import DAYS_BY_HOURS, PROFILES, profiles_with
from experiments.studies.settings import StudySettings
from simulator.base.errors import InputError, Problem, format_names, noting_warnings, warn
from simulator.base.language import tr
from simulator.base.names import fold
from simulator.base.receipt import recording
from simulator.case import Case
from simulator.config.sections import InputSettings
from simulator.schemas.table import Kind, Schema
from simulator.tables.reading.headers import Header, key_of
from simulator.tables.reading.sheet import Sheet
from simulator.tables.reading.sheet_choice import SeveralSheetsError
from simulator.tables.reading.sources import open_sheet

# `Energía en kWh` states a unit. `Planta de 500 kW` only mentions one.
_UNIT = re.compile(r"(?<![\da-z])(?<!\d )(?:([kmg])wh?e?|([kmg])(?:ilo|ega|iga)(?:watt|vatio)s?)(?![a-z])")


def layout_of(case: Case) -> tuple[Schema, Header]:
    """The schema with which to read the table, and its header."""
    layout, sheet = _fitting(case)
    found = sheet.header.positions.keys()
    if layout is not DAYS_BY_HOURS:  # a blank number is an hour that the table lacks
        layout = profiles_with("hour") if "hour" in found and not {"mw", "mwh"} <= found else profiles_with()
    return replace(layout, prefix=_prefix(sheet, layout, case.settings(StudySettings).profile_unit)), sheet.header


def _fitting(case: Case) -> tuple[Schema, Sheet]:
    source, opened, errors = case.source(PROFILES), [], []
    for layout in (PROFILES, *PROFILES.layouts):
        try:
            with recording([]), noting_warnings([], silent=True):
                opened.append(sheet := open_sheet(source, case.schema(layout), case.settings(InputSettings)))
        except SeveralSheetsError:
            raise
        except InputError as error:
            errors.append(error)
        else:
            if sheet.header.fits(layout):
                return layout, sheet
    if not opened:
        raise errors[0]
    message = tr(
        "its headers are {headers}. Give the columns date, hour and mw; or date and one column for each of the 24 "
        "hours; or month and mwh. A typical day has no date. Say which header is which under [columns.profiles].",
        headers=format_names(filter(None, opened[0].header.cells), 12) or tr("blank"),
    )
    raise InputError([Problem(message, opened[0].file, opened[0].header_line)])


def _prefix(sheet: Sheet, layout: Schema, chosen: str | None) -> str:
    """The prefix of the unit that the setting gives, or else the text around the numbers. Meters often count kWh."""
    header = sheet.header
    numbers = [c.name for c in layout.columns if c.kind is Kind.NUMBER and c.name in header.positions]
    if chosen or all(name in header.sized or key_of(header.label(name)) == name for name in numbers):
        return (chosen or "")[:1].lower()
    texts = [*sheet.titles, *sheet.names, *header.cells]
    stated = {match[1] or match[2]: text for text in texts for match in _UNIT.finditer(fold(text))}
    if len(stated) > 1:
        message = tr(
            "{texts} state different units. Set study.profile_unit to MW or to kW.",
            texts=format_names(f'"{text}"' for text in dict.fromkeys(stated.values())),
        )
        raise InputError(message, sheet.file)
    for prefix, text in stated.items():
        if prefix != "m":
            warning = tr(
                '{file}: its numbers are read as {unit}, because of "{text}". Set study.profile_unit to choose.',
                file=sheet.file,
                unit={"k": "kW", "g": "GW"}[prefix],
                text=text,
            )
            warn(warning)
    return next(iter(stated), "")
