"""`study replay`: a Mexican or MER auction, cleared as it was and again with changes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from experiments.studies.market_commands import REPLAY
from experiments.studies.replay import moves
from experiments.studies.replay.changes import changed_case, find_bid, read_bids
from experiments.studies.replay.report import Replay, replay_report, summary
from experiments.studies.replay.trace import trace
from experiments.studies.rules.choice import in_market
from experiments.studies.settings import StudySettings
from simulator.base.errors import InputError
from simulator.base.language import tr
from simulator.case import Case, reads_case
from simulator.case.result import Result
from simulator.plugins.table_help import lists_tables


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ReplayResult(Result):
    """Payments are positive when the bidder pays. `parts` has the whole auction, `before` and `after`."""

    awards: pd.DataFrame | None = None  # only the rows that moved
    constraints: pd.DataFrame | None = None  # likewise
    participants: pd.DataFrame | None = None
    trace: pd.DataFrame | None = None


@lists_tables(REPLAY)
@reads_case
def study_replay(case: Case, changed: Case | None = None) -> ReplayResult:
    """Clear the case's auction again with changed bids or limits, and trace one bid's award against its offer.

    `changed` is the second auction, for changes that the settings and the two tables of changes cannot express.

    A line of 100 MW has 75 MW for sale. At twice the limit, the second bid gets all of its 60 MW in place of 15:

    >>> import pandas as pd, porteo
    >>> line = pd.DataFrame([{"branch": "AB", "from_node": "A", "to_node": "B", "x_pu": 0.1, "limit_mw": 100}])
    >>> bids = pd.DataFrame({"bid": ["1", "2"], "participant": ["Ana", "Luis"], "mw": 60, "price": [20, 10]})
    >>> bids = bids.assign(source="A", sink="B", season=1, block=1)
    >>> term = {"mexico.auction.start": "2027-01-01", "mexico.auction.term": "season"}
    >>> case = porteo.Case(branches=line, bids=bids, settings=term | {"study.replay.limit_factor": 2})
    >>> awards = porteo.studies.study_replay(case).awards
    >>> awards[["awarded_mw_before", "awarded_mw_after"]].round(2).to_numpy().tolist()
    [[60.0, 60.0], [15.0, 60.0]]
    """
    (case, rule), changed = in_market(case), changed and changed.opened()
    if (auction := rule.auction) is None:
        raise InputError(tr("{name} has no auction that can be replayed. Choose another --market.", name=rule.name))
    settings = case.settings(StudySettings).replay
    changed = changed_case(changed or case, auction, settings) or changed
    traced = None if settings.mw == 0 or settings.trace == () else settings.bid
    if changed is None and traced is None:
        raise InputError(
            tr(
                "nothing is changed. Give --bid ID to trace one, with --price or --mw to change it; or --changed-bids "
                "FILE, --changed-limits FILE, --limit-factor or --without PARTICIPANT."
            )
        )
    if traced is not None:
        find_bid(read_bids(changed or case, auction), traced)
    last = before = auction.clear(case)
    result = ReplayResult(parts={"before": before.result})
    if changed is not None:
        last = auction.clear(changed)
        result = ReplayResult(
            awards=moves.moved_awards(before, last),
            constraints=moves.moved_limits(before, last),
            participants=moves.by_participant(before, last),
            parts={"before": before.result, "after": last.result},
        )
    if traced is not None:
        result = replace(result, trace=trace(changed or case, auction, last, traced, settings.trace))
    replay = Replay(auction, result.awards, result.constraints, result.participants, result.trace)
    return replace(result, summary=summary(replay), report=partial(replay_report, replay))
