"""The DC optimal power flow, equations (21) to (26), as one HiGHS model that is kept warm."""

import numpy as np
from scipy import sparse

from gridrel_core._checks import Floats, Mask
from gridrel_core.renewal._flows import PowerFlow
from gridrel_core.renewal._offers import Offers

_BINDING_PRICE = 1e-7


class NoOptimumError(Exception):
    """HiGHS gave no optimum. The caller knows the state, and names it."""


class Programme:
    """Columns are offers, flows and angles; rows are Ohm's law by branch and balance by bus.

    States differ in bounds alone. A branch that is out has its flow fixed at zero and its row
    freed, so islands need no special care.
    """

    def __init__(self, offers: Offers, power_flow: PowerFlow) -> None:
        import highspy

        branch_count, bus_count = power_flow.incidence.shape
        offer_count = offers.bus.size
        at_bus = sparse.csr_array(
            (np.ones(offer_count), (offers.bus, np.arange(offer_count))),
            shape=(bus_count, offer_count),
        )
        matrix = sparse.block_array(
            [
                [None, sparse.eye_array(branch_count), -power_flow.flow_per_angle],
                [at_bus, -power_flow.incidence.T, None],
            ],
            format="csc",
        )
        angle_limit = np.full(bus_count, np.inf)
        angle_limit[power_flow.references] = 0
        model = highspy.HighsLp()
        model.num_row_, model.num_col_ = matrix.shape
        model.col_cost_ = np.concatenate([offers.bid, np.zeros(branch_count + bus_count)])
        upper = np.concatenate([np.zeros(offer_count + branch_count), angle_limit])
        model.col_lower_, model.col_upper_ = -upper, upper
        model.row_lower_ = model.row_upper_ = np.append(power_flow.shift_mw, offers.demand_mw)
        model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
        model.a_matrix_.value_ = matrix.data

        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._optimal = highspy.HighsModelStatus.kOptimal
        for option, value in (("output_flag", False), ("presolve", "off"), ("solver", "simplex")):
            self._highs.setOptionValue(option, value)
        self._highs.passModel(model)
        self._price, self._shift_mw = offers.price, power_flow.shift_mw
        self._offers = np.arange(offer_count, dtype=np.int32)
        self._flows = np.arange(offer_count, offer_count + branch_count, dtype=np.int32)
        self._zeros = np.zeros(offer_count)
        self._branch_up = np.ones(branch_count, dtype=bool)
        self._limit_mw = np.zeros(branch_count)

    def set_branches(self, branch_up: Mask, limit_mw: Floats) -> None:
        for branch in np.flatnonzero(branch_up != self._branch_up).tolist():
            slack = 0 if branch_up[branch] else np.inf
            shift_mw = self._shift_mw[branch]
            self._highs.changeRowBounds(branch, shift_mw - slack, shift_mw + slack)
        self._branch_up, self._limit_mw = branch_up, np.where(branch_up, limit_mw, 0)
        self._highs.changeColsBounds(self._flows.size, self._flows, -self._limit_mw, self._limit_mw)

    def solve(self, available_mw: Floats) -> list[float]:
        """The optimal offers, flows and angles."""
        self._highs.changeColsBounds(self._offers.size, self._offers, self._zeros, available_mw)
        return self._run()

    def gains_per_h(self, accepted_mw: Floats) -> Floats:
        """What one more MW of each rating would save in the state last solved.

        A zero shadow price proves a zero gain. Any other is only a bound, since twin circuits
        that bind together split their price arbitrarily, so the state is solved again.
        """
        shadow_price = np.array(self._highs.getSolution().col_dual)[self._flows]
        gains = np.zeros(self._flows.size)
        for branch in np.flatnonzero((np.abs(shadow_price) > _BINDING_PRICE) & self._branch_up):
            column, limit_mw = int(self._flows[branch]), self._limit_mw[branch]
            self._highs.changeColBounds(column, -limit_mw - 1, limit_mw + 1)
            gains[branch] = self._price @ (accepted_mw - self._run()[: self._offers.size])
            self._highs.changeColBounds(column, -limit_mw, limit_mw)
        return gains

    def _run(self) -> list[float]:
        self._highs.run()
        if self._highs.getModelStatus() != self._optimal:
            self._highs.clearSolver()  # The last state's basis may be to blame.
            self._highs.run()
            if (status := self._highs.getModelStatus()) != self._optimal:
                raise NoOptimumError(self._highs.modelStatusToString(status))
        return self._highs.getSolution().col_value
