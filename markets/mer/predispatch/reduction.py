"""The proportional reduction of firm contracts (CRIE-46-2015, 2.4)."""

from __future__ import annotations

import numpy as np

from simulator.base.arrays import Floats, Ints
from simulator.base.errors import NoSolutionError
from simulator.base.language import tr
from simulator.network.grid import TOLERANCE_MW

AFFECTS = 1e-9  # a contract with a smaller sensitivity does not use the limit
MAX_ROUNDS = 10_000


def reduce_contracts(
    required: Floats, sensitivities: Floats, national: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Ints]:
    """The energy left to each contract, and the limit that cut it first (or -1). Both are hours by contracts.

    `sensitivities` is limits by contracts and `national` is hours by limits. The cut is repeated, since cutting a
    counterflow can overload another limit. What stays overloaded is so by the national flow alone.
    """
    allowed, cause = required.copy(), np.full(required.shape, -1, dtype=np.int64)
    affected, hours = np.abs(sensitivities) > AFFECTS, np.arange(len(required))
    for _ in range(MAX_ROUNDS):
        factors = reduction_factors(allowed[hours] @ sensitivities.T, national[hours], lower, upper)
        least, tightest = np.ones((len(hours), required.shape[1])), cause[hours]
        for limit in np.flatnonzero((factors < 1).any(axis=0)):
            tighter = affected[limit] & (factors[:, [limit]] < least) & (allowed[hours] > 0)
            least, tightest = np.where(tighter, factors[:, [limit]], least), np.where(tighter, limit, tightest)
        allowed[hours] *= least
        cause[hours] = np.where(cause[hours] < 0, tightest, cause[hours])
        if not len(hours := hours[(least < 1).any(axis=1)]):
            return allowed, cause
    raise NoSolutionError(
        tr(
            "the contracts still overload a limit after {rounds:,} rounds of 2.4, each undoing the last. Lower the "
            "contracts that run against each other.",
            rounds=MAX_ROUNDS,
        )
    )


def reduction_factors(contracts_mw: Floats, national_mw: Floats, lower: Floats, upper: Floats) -> Floats:
    """(CT - T^pn) / sum of T^CF, in the overloaded direction and within 0 to 1. It is 1 for a limit that holds."""
    total = national_mw + contracts_mw
    forward = (total > upper + TOLERANCE_MW) & (contracts_mw > 0)
    backward = (total < lower - TOLERANCE_MW) & (contracts_mw < 0)
    room = np.where(forward, upper, lower) - national_mw
    return np.divide(room, contracts_mw, out=np.ones(total.shape), where=forward | backward).clip(0, 1)
