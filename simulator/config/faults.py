"""What pydantic finds wrong with a setting, in the current language."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from simulator.base.errors import one_of
from simulator.base.language import tr, tr_later

_SECTION = tr_later("it should be a section, with names and their values")
# By pydantic's type of error, or by the first word of that type.
_REASONS = {
    "literal": tr_later("it should be {expected}"),
    "greater_than": tr_later("it should be greater than {gt}"),
    "greater_than_equal": tr_later("it should be greater than or equal to {ge}"),
    "less_than": tr_later("it should be less than {lt}"),
    "less_than_equal": tr_later("it should be less than or equal to {le}"),
    "finite_number": tr_later("it should be a finite number"),
    "too_short": tr_later("it should have {min_length} or more values"),
    "too_long": tr_later("it should have {max_length} or fewer values"),
    "missing": tr_later("a value is missing"),
    "extra_forbidden": tr_later("there is no such setting"),
    "bool": tr_later("it should be true or false"),
    "string_type": tr_later("it should be text, in quotes"),
    "tuple": tr_later('it should be a list, such as ["a", "b"]'),
    "date": tr_later("it should be a valid date, such as 2026-03-31"),
    "int": tr_later("it should be a whole number"),
    "float": tr_later("it should be a number"),
    "dict": _SECTION,
    "model": _SECTION,
}


def describe_fault(fault: Mapping[str, Any]) -> str:
    """The message for one of the errors of a `ValidationError`."""
    if template := _REASONS.get(fault["type"]) or _REASONS.get(fault["type"].partition("_")[0]):
        reason = tr(template, **{name: _shown(value) for name, value in fault.get("ctx", {}).items()})
    else:  # porteo's own validators have translated their text
        reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")  # not a message
    reason = reason.rstrip(".")
    if isinstance(fault["input"], dict):
        return f"{reason}."
    return tr('"{value}" will not do: {reason}.', value=fault["input"], reason=reason)


def _shown(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else one_of(str(value).split(" or "))
