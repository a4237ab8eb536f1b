"""The Mexican market as a module of porteo."""

from markets.mexico import result_schemas
from markets.mexico.accounts import HOLDERS
from markets.mexico.cenace.commands import COLLECT, FETCH
from markets.mexico.commands import AUCTION, EXPANSION, RECONCILE, REGISTRY, SETTLE
from markets.mexico.legacy.commands import ALLOCATE
from simulator.plugins.module import Module, Payout

MODULE = Module(
    name="mexico",
    help="Mexican financial transmission rights (DFT).",
    commands=(COLLECT, FETCH, ALLOCATE, REGISTRY, AUCTION, SETTLE, RECONCILE, EXPANSION),
    settings="markets.mexico.settings:MexicoSettings",
    process="markets.mexico.process:read_process",
    timezone="markets.mexico.systems:timezone",
    read_prices="markets.mexico.cenace.read:read_cenace",
    allocated_rights="markets.mexico.opening:allocated_rights",
    flowing_rights="markets.mexico.kinds:flowing_rights",
    accounts=HOLDERS,
    payout=Payout("congestion", "MXN"),  # Base 13.1.12
    writes=result_schemas.MARKET,
)
