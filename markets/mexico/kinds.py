"""The `kind` of a right. It is free text, but some kinds have rules of their own."""

from __future__ import annotations

import re

import pandas as pd

from simulator.base.errors import file_of, format_names, warn
from simulator.base.language import tr
from simulator.base.names import fold

LEGACY, AUCTIONED, EXPANSION, REVENUE_RIGHT = "legacy", "auction", "expansion", "arr"
_PHRASES = {  # not a message
    LEGACY: ("legado", "grandfathered"),
    AUCTIONED: ("subasta", "subastado", "auctioned"),
    EXPANSION: ("fondeo", "fondeo de la expansión", "fondeo de la expansión de la red"),  # Base 13.4
    REVENUE_RIGHT: ("auction revenue right", "derecho a ingresos por subastas", "dis"),  # Base 13.3.5
}
_IDLE = re.compile(
    r"\b(?:dfts?|ftrs?|derechos?|financieros?|transmision|financial|transmission|rights?|de|las?|los|por)\b"
    r"|\ba (?=(?:los )?ingreso)"
)


def with_usual_kinds(rights: pd.DataFrame) -> pd.DataFrame:
    """Each kind that has rules in its usual spelling. Any other stays as typed, with a warning."""
    known = {_key(phrase): kind for kind, phrases in _PHRASES.items() for phrase in (kind, *phrases)}
    usual = {typed: known.get(_key(typed), typed) for typed in rights["kind"].unique()}
    if unknown := sorted(f'"{typed}"' for typed in usual if _key(typed) and _key(typed) not in known):
        warn(
            tr(
                "{file}: rights of kind {kinds} count as ordinary ones. Write {legacy} for a legacy right, or "
                "{revenue_right} for an auction revenue right.",
                file=file_of(rights),
                kinds=format_names(unknown),
                legacy=LEGACY,
                revenue_right=REVENUE_RIGHT,
            )
        )
    return rights.assign(kind=rights["kind"].map(usual).astype(object))


def flowing_rights(rights: pd.DataFrame) -> pd.DataFrame:
    """An auction revenue right earns no congestion, and holds no capacity (Base 13.3.5)."""
    rights = with_usual_kinds(rights)
    return rights[rights["kind"] != REVENUE_RIGHT]


def _key(text: str) -> str:
    """`DFT Legados` is `legado`. What only says that it is a right leaves nothing."""
    return "".join(re.sub(r"(?<=\w{3})s$", "", word) for word in re.findall(r"[^\W_]+", _IDLE.sub(" ", fold(text))))
