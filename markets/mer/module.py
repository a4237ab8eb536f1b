"""The Central American regional market as a module of porteo."""

from markets.mer.auction.schemas import AUCTION_TABLES, BIDS
from simulator.dispatch.schemas import DEMAND, OFFERS
from simulator.network.schemas import NETWORK_TABLES
from simulator.plugin import Command, Module

AUCTION = Command(
    "auction",
    "Admit bids for firm and financial rights, clear them and price them.",
    "markets.mer.auction.run:clear_auction",
    (*AUCTION_TABLES, *NETWORK_TABLES, OFFERS, DEMAND),
    check="markets.mer.auction.inputs:read_auctions",
    needs=(BIDS,),
    flags={"start": "mer.auction.start", "months": "mer.auction.months"},
)

MODULE = Module(
    name="mer",
    help="Firm rights of the Central American regional market (MER).",
    commands=(AUCTION,),
    settings="markets.mer.settings:MerSettings",
)
