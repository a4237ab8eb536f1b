from .auction.process import clear_auction as clear_auction
from .cenace.collect import collect_prices as collect_prices
from .cenace.fetch import fetch_prices as fetch_prices
from .expansion.command import grant_expansion_rights as grant_expansion_rights
from .legacy.results import allocate_rights as allocate_rights
from .registry.command import run_registry as run_registry
from .settlement.command import settle_rights as settle_rights
from .settlement.reconcile import reconcile_statement as reconcile_statement
