"""The studies and the example systems, as a module of porteo."""

from simulator.plugin import Module

MODULE = Module(
    name="study",
    help="Studies of hedges, cash flows and revenue adequacy.",
    commands=(),
    examples=(),
)
