"""The rights that a case holds once its auctions are over."""

from __future__ import annotations

from experiments.studies.portfolio import rights_schema
from experiments.studies.rules.auction import Clearing
from experiments.studies.rules.rule import Rule
from simulator.base.errors import warn
from simulator.base.language import tr
from simulator.case import Case


def with_awarded_rights(case: Case, rule: Rule) -> tuple[Case, Clearing | None]:
    """A table of rights is taken as it is. Without one, the bids are auctioned, and what they win are the rights."""
    if (auction := rule.auction) is None or not case.has(auction.bids):
        return case, None
    if case.has(rights_schema(case, rule)):
        warn(tr("The bids are not auctioned, since there is a rights table. To test the rights won, give those."))
        return case, None
    cleared = auction.hold(case)
    hubs = {} if cleared.hubs is None else {"hubs": cleared.hubs}
    return case.replace(study_rights=cleared.rights, **hubs), cleared
