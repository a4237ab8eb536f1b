"""The three Mexican systems and their calendars."""

from __future__ import annotations

from simulator.case import Case
from simulator.clock.calendar import Calendar
from simulator.config.sections import CalendarSettings

CURRENCY = "MXN"  # Manual 2.1.1
# Manual 2.4.1: each system is calculated apart.
TIMEZONES = {"SIN": "America/Mexico_City", "BCA": "America/Tijuana", "BCS": "America/Mazatlan"}


def timezone(case: Case) -> str:
    from markets.mexico.cenace.contents import system_of

    return TIMEZONES[system_of(case)]


def in_mexico(case: Case) -> Case:
    """The case with the Mexican market in it, so that all its hourly tables follow the system's clock."""
    return case if is_in_mexico(case) else case.replace(settings={"mexico": {}})


def is_in_mexico(case: Case) -> bool:
    return any(module.name == "mexico" for module in case.modules)


def market_calendar(case: Case) -> Calendar:
    """The system's local days, with Mexico's statutory holidays."""
    settings = case.settings(CalendarSettings)
    return Calendar(settings.timezone or timezone(case), "MX", settings.holidays)
