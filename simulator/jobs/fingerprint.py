"""A hash of a calculation with its inputs, which is the same in every run and process."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cached_property, partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from simulator.case import Case
from simulator.case.provenance import provenance_of


def fingerprint(value: Any) -> str:
    """Tables, arrays and cases count by content, objects by their attributes, and functions by code and arguments."""
    digest = hashlib.sha256()
    for piece in _pieces(value, ()):
        digest.update(len(piece).to_bytes(8))
        digest.update(piece)
    return digest.hexdigest()[:32]


def _pieces(value: Any, within: tuple[int, ...]) -> Iterator[bytes]:
    yield type(value).__qualname__.encode()
    if id(value) in within:
        return
    if value is None or isinstance(value, str | bytes | int | float | type | ModuleType):
        yield ascii(value).encode()
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield from (f"{value.dtype} {value.shape}".encode(), value.tobytes())
    else:
        yield str(len(parts := _parts(value))).encode()
        for part in parts:
            yield from _pieces(part, (*within, id(value)))


def _parts(value: Any) -> list[Any]:
    match value:
        case pd.DataFrame():
            return [value.columns, value.index, *(column.array for _, column in value.items())]
        case pd.Series():
            return [value.name, value.index, value.array]
        case pd.Index() | pd.api.extensions.ExtensionArray():
            return [str(value.dtype), np.asarray(value)]
        case np.ndarray():
            cells = value.ravel().tolist()
            return [value.shape, repr(cells) if set(map(type, cells)) <= {str, float, int} else cells]
        case Case():
            return [value.given_tables, provenance_of(value)]
        case Mapping():
            return list(value.items())
        case list() | tuple():
            return list(value)
        case set() | frozenset():
            return sorted(map(fingerprint, value))
    return _code_parts(value) or _attributes(value)


def _code_parts(value: Any) -> list[Any] | None:
    match value:
        case partial():
            return [value.func, value.args, value.keywords]
        case MethodType():
            return [value.__func__, value.__self__]
        case FunctionType():
            enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
            return [value.__code__, value.__defaults__, value.__kwdefaults__, enclosed, _script_globals(value)]
        case CodeType():
            return [value.co_qualname, value.co_code, value.co_consts, value.co_names]
    return None


def _script_globals(function: FunctionType) -> dict[str, Any]:
    """A function of a script or notebook takes its inputs from the variables around it."""
    if function.__module__ != "__main__":
        return {}
    return {name: function.__globals__[name] for name in _names(function.__code__) if name in function.__globals__}


def _names(code: CodeType) -> list[str]:
    inner = (name for each in code.co_consts if isinstance(each, CodeType) for name in _names(each))
    return [*code.co_names, *inner]


def _attributes(value: Any) -> list[Any]:
    """What an object was made from, without what it has cached since."""
    if is_dataclass(value):
        return [(each.name, getattr(value, each.name)) for each in fields(value) if each.init]
    if isinstance(value, np.ufunc):
        return [value.__name__]
    if isinstance(recipe := value.__reduce_ex__(4), str):
        return [recipe]
    _, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
    if isinstance(state, dict):
        cached = {name for name in state if isinstance(getattr(type(value), name, None), cached_property)}
        state = {name: each for name, each in state.items() if name not in cached}
    if hasattr(value, "model_fields_set"):  # settings count by their values, however each came to be set
        state = vars(value)
    return [arguments, state, list(items or ()), list(pairs or ())]
