"""Wide tables, with a column for each node: which node and which component each column holds."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from simulator.base.arrays import Floats
from simulator.base.errors import InputError
from simulator.base.language import tr
from simulator.prices.markets import split_market, words_of
from simulator.prices.panel import COMPONENTS
from simulator.schemas.prices import PRICES
from simulator.tables.reading.headers import match_header

_COMPONENT_WORDS = {  # not a message
    "congestion": r"\b(?:congestion|cng|mcc)\b",
    "losses": r"\b(?:loss(?:es)?|perdidas?|mlc|(?:pml|pz) per)\b",
    "energy": r"\b(?:componente (?:de )?energia|energy component|(?:pml|pz) ene)\b|^[\d ]*(?:energy|energia)[\d ]*$",
}
# What may stand beside a component's name without casting doubt on it.
_PLAIN_WORDS = re.compile(
    r"\b(?:componentes?|component|del?|of|pml|pz|lmp|mda|day ahead|sin|bca|bcs|mwh|mxn|usd|\d+)\b"
)
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*(?:\$|wh|usd|mxn|pesos)[^()\[\]]*[)\]]$", re.IGNORECASE)


@dataclass(frozen=True)
class WideColumns:
    holds: Mapping[str, tuple[str, str]]  # the node and the component under each header
    reason: str  # why the columns are taken to hold those components
    in_doubt: bool = False

    @property
    def nodes(self) -> list[str]:
        return sorted({node for node, _ in self.holds.values()})

    def stack(self, cells: Mapping[str, object], rows: int) -> dict[str, Floats]:
        """Each component, with all the nodes of the first row, then those of the second, and so on."""
        places = {node: place for place, node in enumerate(self.nodes)}
        given = {component for _, component in self.holds.values()}
        values = {name: np.full((rows, len(places)), np.nan) for name in COMPONENTS if name in given}
        for header, (node, component) in self.holds.items():
            values[component][:, places[node]] = np.asarray(cells[header])
        return {name: each.ravel() for name, each in values.items()}


def wide_columns(headers: Sequence[str], labels: Iterable[tuple[str, str]], file: str) -> WideColumns:
    """The headers say the component, or else the first of the `labels` that names one. Otherwise it is the price.

    A label is what to call it and its text, such as `("its sheet's name", "Congestión")`.
    """
    names = {header: split_market(_without_unit(header, file))[0] for header in headers}
    parts = {header: found for header, name in names.items() if (found := _node_and_component(name))}
    # A node may be called ENERGIA SUR, so one such header among others proves nothing.
    if len(parts) == len(names) or (parts and {node for node, _ in parts.values()} <= {*names.values()}):
        holds = {header: parts.get(header, (name, "price")) for header, name in names.items()}
        wide = WideColumns(holds, tr("as the headers say"))
    else:
        component, reason, in_doubt = _component_of(labels)
        wide = WideColumns({header: (name, component) for header, name in names.items()}, reason, in_doubt)
    seen: dict[tuple[str, str], str] = {}
    for header, (node, component) in wide.holds.items():
        if (first := seen.setdefault((node, component), header)) != header:
            raise InputError(
                tr(
                    'both "{first}" and "{header}" hold the {component} of {node}. Remove one.',
                    first=first,
                    header=header,
                    component=component,
                    node=node,
                ),
                file,
            )
    return wide


def unit_of(header: str) -> str:
    """The unit in brackets that ends a header, such as ` (USD/MWh)`."""
    return found[0] if (found := _UNIT.search(header)) else ""


def _without_unit(header: str, file: str) -> str:
    read = match_header([f"price{unit_of(header)}"], PRICES)
    if read.faults or read.factors:
        raise InputError(
            tr('"{header}" is not a price per MWh. Convert the values, and correct the header.', header=header), file
        )
    return header.removesuffix(unit_of(header))


def _component_of(labels: Iterable[tuple[str, str]]) -> tuple[str, str, bool]:
    """The component, the reason, and whether that is in doubt, as it is for a file called `estudio de congestión`."""
    for place, text in labels:
        words = words_of(text)
        named = [name for name, pattern in _COMPONENT_WORDS.items() if re.search(pattern, words)]
        if len(named) == 1 and not re.search(r"\b(?:sin|without|no|con|with|y|and) (?:congestion|loss|perdida)", words):
            rest = _PLAIN_WORDS.sub("", re.sub(_COMPONENT_WORDS[named[0]], "", words))
            return named[0], tr('as {place}, "{text}", says', place=place, text=text), bool(rest.strip())
        if named or _component_named(_PLAIN_WORDS.sub("", words).strip().removesuffix("s") or words) == "price":
            break
    return "price", tr("since nothing names one component"), False


def _node_and_component(name: str) -> tuple[str, str] | None:
    """For headers such as `MONTERREY congestión` and `pml_cng_MONTERREY`. The shortest name of a node wins."""
    found = []
    for gap in re.finditer(r"[\s_:|]+(?:- )?", name):
        before, after = name[: gap.start()], name[gap.end() :]
        for node, rest in ((before, after), (after, before)):
            if node and (component := _component_named(rest.strip("()[]"))):
                found.append((node, component))
    return min(found, key=lambda each: len(each[0]), default=None)


def _component_named(text: str) -> str | None:
    header = match_header([text], PRICES)
    return None if header.faults else next((name for name in COMPONENTS if name in header.positions), None)
