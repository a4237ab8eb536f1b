"""The currencies that headers state, against those in which a job counts its money."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from simulator.base.errors import Findings
from simulator.base.language import tr

SHARED = ""  # in place of a module, for the engine's tables: prices and offers
CODES = {"€": "EUR", "£": "GBP", "₡": "CRC"}
KNOWN = {"USD", "MXN", *CODES.values()}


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

    def stated(self, module: str) -> set[str]:
        """The currencies that the headers of this module's tables have stated so far."""
        return {CODES.get(each.currency, each.currency) for own, each in self._stated if own == module}

    def _check(self, headers: Iterable[tuple[str, Stated]]) -> None:
        with Findings() as findings:
            for module, stated in headers:
                for currency in sorted(code for own, code in self.required if own == module):
                    if _differ(stated.currency, currency):
                        message = tr(
                            '"{header}" is in {stated}, and this calculation is in {currency}. Convert the values, '
                            "and head them {column}.",
                            header=stated.header,
                            stated=CODES.get(stated.currency, stated.currency),
                            currency=currency,
                            column=stated.column,
                        )
                        findings.add(message, stated.file, stated.line, stated.column)


def _differ(stated: str, required: str) -> bool:
    """A sign cannot be checked against a currency of the user's own naming, such as `colones`."""
    code, wanted = CODES.get(stated, stated), CODES.get(required, required)
    return code != wanted and (stated.isalpha() or wanted in KNOWN)
