"""The currencies that headers state, against those in which a job counts its money."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from simulator.errors import Findings

SHARED = ""  # in place of a module, for the engine's tables: prices and offers


@dataclass(frozen=True)
class Stated:
    currency: str
    header: str
    file: str
    line: int | None
    column: str


class Currencies:
    """A header and a requirement may come in either order; the second of two that disagree is refused."""

    def __init__(self, required: Iterable[tuple[str, str]] = ()) -> None:
        self.required = set(required)
        self._stated: dict[tuple[str, Stated], None] = {}

    def require(self, currency: str, *modules: str) -> None:
        """The money in the tables of these modules is in this currency."""
        self.required |= {(module, currency.strip().upper()) for module in modules}
        self._check(each for each in self._stated if each[0] in modules)

    def note(self, module: str, stated: Iterable[Stated]) -> None:
        new = [(module, each) for each in stated]
        self._stated |= dict.fromkeys(new)
        self._check(new)

    def _check(self, headers: Iterable[tuple[str, Stated]]) -> None:
        with Findings() as findings:
            for module, stated in headers:
                for currency in sorted(code for own, code in self.required if own == module):
                    if currency != stated.currency:
                        message = (
                            f'"{stated.header}" is in {stated.currency}, and this calculation is in {currency}. '
                            f"Convert the values, and head them {stated.column}."
                        )
                        findings.add(message, stated.file, stated.line, stated.column)
