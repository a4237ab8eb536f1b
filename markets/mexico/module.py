"""The Mexican market as a module of porteo."""

from simulator.plugin import Module

MODULE = Module(
    name="mexico",
    help="Mexican financial transmission rights (DFT).",
    commands=(),
    settings="markets.mexico.settings:MexicoSettings",
    timezone="markets.mexico.systems:timezone",
)
