"""What a case learns while one call reads it. None of it outlives the call."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from simulator.case.case_file import Setup
from simulator.case.finding import Finder
from simulator.config.sections import Settings
from simulator.plugins.module import installed_modules
from simulator.prices.panel import PricePanel
from simulator.schemas.network import NETWORK, NETWORK_TABLES
from simulator.schemas.table import PARTY
from simulator.tables.currencies import Currencies
from simulator.tables.spellings import Spellings

if TYPE_CHECKING:
    from simulator.network.model import Network


def _fixed_spellings() -> Spellings:
    """The accounts of every module, since a shared table may be read before it is known which market it serves."""
    modules = installed_modules().values()
    return Spellings({PARTY: {name: others for module in modules for name, others in module.accounts.items()}})


@dataclass
class ReadingContext:
    setup: Setup
    finder: Finder
    spellings: Spellings = field(default_factory=_fixed_spellings)
    currencies: Currencies = field(default_factory=Currencies)
    network: Network | None = None
    panels: dict[tuple[str, ...], PricePanel] = field(default_factory=dict)
    defaults: dict[str, Settings] = field(default_factory=dict)  # the sections that the case does not give
    searched: set[str] = field(default_factory=set)  # the absent tables for which misnamed files were sought
    made: frozenset[str] = frozenset()  # the tables that the calculation put in, which are not the user's input
    cache: dict[str, Any] = field(default_factory=dict)  # for the modules' readers

    def inherit(self, parent: ReadingContext, settings: Collection[str], tables: Collection[str]) -> None:
        """Keep what is still true after a calculation has replaced these settings and tables of the parent."""
        replaced = {f"{module}_{name}".lstrip("_") for name in tables for module in ("", *installed_modules())}
        self.spellings = parent.spellings.without(replaced)
        self.currencies = Currencies(parent.currencies.required)
        self.made = parent.made | {*tables}
        same_settings = not any(name.startswith(("network.", "input.", "tables.", "columns.")) for name in settings)
        if same_settings and parent.network is not None and not {*tables} & {each.name for each in NETWORK_TABLES}:
            self.network = parent.network
        else:
            self.spellings = self.spellings.without([NETWORK.name])
