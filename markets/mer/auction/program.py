"""The linear program of one month: equations (3) to (12), in MW where the text has proportions."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import sparse

from markets.mer.auction.faults import explain_infeasible
from markets.mer.auction.firm import FirmLimits
from markets.mer.auction.month import CONSTRAINT_COLUMNS, LIMIT_KEYS, Month, Outcome
from markets.mer.settings import AuctionSettings
from simulator.base.arrays import Floats
from simulator.base.errors import InfeasibleError, NoSolutionError, format_names
from simulator.base.language import tr
from simulator.config.sections import SolverSettings
from simulator.optimize.flows import FlowModel, State
from simulator.optimize.lazy import Limits, at_vertex, solve_lazily
from simulator.optimize.loss_start import solve_with_losses
from simulator.optimize.losses import INVENTED_MW, LossBlock
from simulator.optimize.prices import NodePrices, Priced, PricedLimits, choose_prices
from simulator.optimize.program import LinearProgram, Solution, place, price_unit
from simulator.optimize.ties import Optima, break_ties

NOISE_MW = 1e-7
FIRM_WEIGHT, FINANCIAL_WEIGHT = 1.0, 2.0  # a price that could be either beta or sigma is beta


def clear_month(month: Month, settings: AuctionSettings, solver: SolverSettings) -> Outcome:
    program = MonthProgram(month, settings.zero_bid_usd, solver)
    try:
        solution = program.solve()
    except InfeasibleError as error:
        raise InfeasibleError(explain_infeasible(month, program.limit_names())) from error
    return program.outcome(solution, ranges=settings.price_ranges)


class MonthProgram:
    """Columns: MW of each bid, losses bought, losses of rights held that go unused, segments, angles, firm paths."""

    def __init__(self, month: Month, zero_bid_usd: float, solver: SolverSettings) -> None:
        self._month, self._program = month, LinearProgram(solver)
        self._sign = month.bids["sign"].to_numpy()
        self._mw = month.bids["mw"].to_numpy()
        self._loss_share = month.bids["loss_share"].to_numpy()
        self._unit_usd = price_unit(month.bids[["price", "loss_price"]].to_numpy().ravel())  # of costs and duals
        injections = [self._add_bids(zero_bid_usd), self._add_loss_offers(), self._add_unused_losses()]
        self._losses = LossBlock(self._program, month.curve) if month.curve else None
        injected = sparse.hstack([*injections, self._losses.injections] if self._losses else injections)
        self._models = []
        for grid in month.grids.values():
            state = State(grid, grid.flows(month.held_injections))
            balanced = not self._losses or grid is not month.grid  # (6) is written once
            self._models.append(FlowModel(self._program, [state], injected, balanced=balanced))  # (5), (8)
            self._models[-1].withdraw(-month.held_losses_mw)
        if self._losses:
            self._losses.attach(self._models[0])
        self._firm = self._add_firm_limits()
        self._limits: list[Limits] = [*self._firm, *self._models]
        self._started = False

    def solve(self) -> Solution:
        if not self._losses:
            return self._fairest()
        try:
            if not len(self._unused) or not self._held_losses_are_too_many(self._losses, self._fairest().values):
                return self._losses.without_invented(self._fairest, least=True)
        except NoSolutionError:  # on the edge of infeasibility, a solver may fail without proving it
            if not len(self._unused):
                raise
        self._losses.reset()
        self._program.upper[self._unused] = np.inf
        return self._losses.without_invented(self._fairest, least=True)

    def outcome(self, found: Solution, *, ranges: bool) -> Outcome:
        month, values = self._month, found.values
        residuals = {"overload_mw": max(model.overload_mw(values) for model in self._models)}
        priced, pn, pon = self._priced(found)
        solution, notes = priced.solution, priced.notes
        margins = abs(self._on_path).T @ _total([firm.path_prices_per_dual() for firm in self._firm])
        awarded_mw = _tidied(values[self._awards], self._mw)
        loss_mw = np.zeros(len(awarded_mw))
        loss_mw[self._offers] = _tidied(values[self._bought], (awarded_mw * self._loss_share)[self._offers])
        loss_mw = np.where(self._sign < 0, awarded_mw * self._loss_share, loss_mw)
        residuals["firm_overload_mw"] = max(firm.overload_mw(self._on_path @ awarded_mw) for firm in self._firm)

        flows = self._models[0].states[0].fixed_flows + self._models[0].flows(values)
        unused_mw = float(values[self._unused].sum())
        if self._losses:
            supplied_mw = month.injections(awarded_mw, loss_mw).sum() - unused_mw
            residuals["loss_balance_mw"] = float(abs(supplied_mw - self._losses.curve.losses(flows).sum()))
            notes += self._loss_notes(self._losses, flows, unused_mw)
        duals = solution.duals * self._unit_usd
        ends = np.array(priced.clearing.face.ranges(margins + month.paths.T @ pon)) * self._unit_usd if ranges else None
        return Outcome(
            awarded_mw=awarded_mw,
            loss_mw=loss_mw,
            pn=pn @ duals,
            pon=pon @ duals,
            firm_margins=margins @ duals,
            price_range=ends,
            constraints=self._constraints(solution),
            flows=flows,
            unused_losses_mw=unused_mw,
            residuals={**solution.residuals, **residuals},
            notes=notes,
        )

    def limit_names(self) -> list[str]:
        """The limits that have come into play, and the branches whose losses are restricted."""
        names = [name for model in self._models for name in model.grid.names(model.limits)]
        return list(dict.fromkeys([*names, *(self._losses.restricted if self._losses else ())]))

    def _add_bids(self, zero_bid_usd: float) -> sparse.sparray:
        """(3) and (9) to (12). A sale takes its right's losses away with it."""
        month, price = self._month, self._month.bids["price"].to_numpy().copy()
        free = (price == 0) & (self._sign > 0)
        price[free] = zero_bid_usd / (self._mw[free].sum() or 1)  # 3.4.2; one price for them all, so that they tie
        self._awards = self._program.add_columns(-self._sign * price / self._unit_usd, 0, self._mw)
        released = np.where(self._sign < 0, self._loss_share, 0) * (month.curve is not None)
        self._released = month.loss_places @ sparse.diags_array(released)
        return month.paths @ sparse.diags_array(self._sign) - self._released

    def _add_loss_offers(self) -> sparse.sparray:
        """psi, with (7)."""
        month, program = self._month, self._program
        self._offers = offers = np.flatnonzero((self._sign > 0) & (self._loss_share > 0) & (month.curve is not None))
        share = self._loss_share[offers]
        self._bought = program.add_columns(month.bids["loss_price"].to_numpy()[offers] / self._unit_usd, 0, np.inf)
        entries = sparse.hstack([sparse.eye_array(len(offers)), sparse.diags_array(-share)])
        program.add_rows(entries, -np.inf, 0, np.concatenate([self._bought, self._awards[offers]]))
        return month.loss_places[:, offers]

    def _add_unused_losses(self) -> sparse.sparray:
        """Closed unless rights held supply more than the network loses, which (6) could only meet by invention."""
        held_mw, program = self._month.held_losses_mw, self._program
        nodes = np.flatnonzero(held_mw > 0)
        self._unused = program.add_columns(np.zeros(len(nodes)), 0, 0)
        entries = sparse.hstack([sparse.eye_array(len(nodes)), self._released.tocsr()[nodes]])
        program.add_rows(entries, -np.inf, held_mw[nodes], np.concatenate([self._unused, self._awards]))
        return -sparse.eye_array(len(held_mw), format="csc")[:, nodes]

    def _add_firm_limits(self) -> list[FirmLimits]:
        """(4), over one column for each path on which firm rights are bought or sold."""
        month, program = self._month, self._program
        firm = np.flatnonzero(month.bids["firm"])
        path = month.bids.iloc[firm].groupby(["source", "sink"]).ngroup().to_numpy(np.int64)
        first = firm[np.unique(path, return_index=True)[1]]
        self._on_path = sparse.csr_array((self._sign[firm], (path, firm)), (len(first), len(self._mw)))
        columns = program.add_columns(np.zeros(len(first)), -np.inf, np.inf)
        width = len(program.cost)
        program.add_rows(
            place(self._on_path, self._awards, width) - place(sparse.eye_array(len(first)), columns, width), 0, 0
        )
        paths = month.paths[:, first]
        return [FirmLimits(program, grid, paths, columns, month.held_firm_injections) for grid in month.grids.values()]

    def _fairest(self) -> Solution:
        """An optimum within every limit, with its ties shared (3.2.1(c))."""
        program, limits = self._program, self._limits
        if self._losses and not self._started:
            loss_price = float(np.median(program.cost[self._bought])) if len(self._bought) else 0.0
            found = solve_with_losses(program, self._losses, limits, loss_price)
        else:
            found = solve_lazily(program, limits)
        self._started = True
        return break_ties(program, limits, at_vertex(program, limits, found), self._awards, self._share_losses)

    def _share_losses(self, choice: Optima) -> None:
        """With the awards fixed: the least losses, then the same share of each offer and of what is held."""
        if self._losses:
            choice.minimise(self._losses.waste(self._bought))
            offered_mw = (choice.values[self._awards] * self._loss_share)[self._offers]
            held_mw = self._month.held_losses_mw[self._month.held_losses_mw > 0]
            choice.share(np.append(self._bought, self._unused), np.append(offered_mw, held_mw))

    def _held_losses_are_too_many(self, losses: LossBlock, values: Floats) -> bool:
        supplied_mw = self._month.held_losses_mw.sum() - (self._released @ values[self._awards]).sum()
        lost_mw = losses.curve.losses(losses.flows(values)).sum()
        return supplied_mw > lost_mw + INVENTED_MW

    def _priced(self, found: Solution) -> tuple[Priced, sparse.csr_array, sparse.csr_array]:
        """The prices of the rule, on (4) before (8). With them, what each dual adds to PN and to PON at each node."""
        month, limits = self._month, []
        for model, firm in zip(self._models, self._firm, strict=True):
            firm.add_full(found.values)
            model.add_full(found.values)
            limits.append(PricedLimits(firm.rows, firm.sizes_mw, FIRM_WEIGHT))
            limits.append(PricedLimits(model.rows, model.sizes_mw(found.values), FINANCIAL_WEIGHT))
        pn = _total([firm.prices_per_dual() for firm in self._firm])
        pon = -_total([model.prices_per_dual() for model in self._models])
        islands = month.grid.topology.island
        prices = [NodePrices(pn, islands), NodePrices(pon, islands, absolute=self._losses is not None)]
        places = [month.paths, month.loss_places[:, self._offers], self._released]
        in_use = abs(sparse.hstack(places)).sum(axis=1) > 0
        return choose_prices(self._program, found, limits, prices, in_use), pn, pon

    def _constraints(self, solution: Solution) -> pd.DataFrame:
        tables = [
            limits.constraints(solution).assign(equation=equation, dual=dual, outages=outages)
            for outages, firm, model in zip(self._month.grids, self._firm, self._models, strict=True)
            for limits, equation, dual in ((firm, 4, "beta"), (model, 8, "sigma"))
        ]
        table = pd.concat([each for each in tables if len(each)] or tables[:1], ignore_index=True)
        table["shadow_price"] *= self._unit_usd
        return table.sort_values(LIMIT_KEYS, ignore_index=True)[CONSTRAINT_COLUMNS]

    def _loss_notes(self, losses: LossBlock, flows: Floats, unused_mw: float) -> tuple[str, ...]:
        notes = []
        if losses.restricted:
            notes.append(
                tr(
                    "the program invented losses on {branches}, so it was solved again with those restricted; the "
                    "losses published are those of the flows, and the awards may not be the best possible",
                    branches=format_names(losses.restricted),
                )
            )
        if unused_mw > INVENTED_MW:
            notes.append(
                tr(
                    "{unused_mw:,.3f} MW of the losses that rights held supply are not needed, and go unused",
                    unused_mw=unused_mw,
                )
            )
        if len(past := losses.curve.past_range(flows)):
            names = format_names(losses.curve.topology.branches[past])
            notes.append(
                tr(
                    "the flow of {names} is limited by mer.auction.loss_range_mw, as its segments end there",
                    names=names,
                )
                if losses.curve.bounded
                else tr(
                    "the flow of {names} passes the default mer.auction.loss_range_mw, so its losses are understated",
                    names=names,
                )
            )
        return tuple(notes)


def _total(matrices: list[sparse.csr_array]) -> sparse.csr_array:
    return sum(matrices[1:], matrices[0])


def _tidied(mw: Floats, most_mw: Floats) -> Floats:
    return np.where(mw < NOISE_MW, 0.0, np.where(mw > most_mw - NOISE_MW, most_mw, mw))
