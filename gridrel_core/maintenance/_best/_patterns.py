"""Every week's cost for every outage pattern: so many units of each identical class out."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import reduce

import numpy as np

from gridrel_core._checks import Floats, Ints, Mask
from gridrel_core.maintenance._best._curves import risk_curve, unserved_prices, water
from gridrel_core.maintenance._best._model import CostModel
from gridrel_core.maintenance._model._problem import Problem
from gridrel_core.maintenance._model._weekly_cost import unit_classes

_MOST_ENTRIES = 70_000_000
_MOST_PATTERNS = 4_000_000
_MOST_CLASS_UNITS = 500
_MOST_LIMITED_CLASSES = 4
_LARGEST_BLOCK = 48


def pattern_model(problem: Problem, criterion: str, check: Callable[[], None]) -> CostModel | None:
    """The table of all patterns, or None if it would be too large.

    It is exact, except that the fuel cost may fall short where several classes have energy limits.
    """
    fleet = problem.fleet
    if criterion == "reserve":
        label = np.unique(fleet.capacity_mw, return_inverse=True)[1]
    else:
        label = unit_classes(fleet, criterion).ravel()
    count = np.bincount(label)
    patterns = math.prod((count + 1).tolist())
    if patterns > min(_MOST_ENTRIES / problem.weeks, _MOST_PATTERNS):
        return None
    if count.max() > _MOST_CLASS_UNITS:
        return None
    typical = np.unique(label, return_index=True)[1]
    if criterion == "fuel_cost":
        limits = fleet.energy_limit_mwh.reshape(len(fleet), -1)[typical]
        if np.isfinite(limits).any(axis=1).sum() > _MOST_LIMITED_CLASSES:
            return None
    typical = typical[np.argsort(-fleet.capacity_mw[typical], kind="stable")]
    member = label[typical, None] == label
    classes = _Classes(problem, typical, member.sum(axis=1))
    values = np.empty((problem.weeks, 1, *classes.shape), dtype=np.float32)
    for week in range(problem.weeks):
        check()
        values[week, 0] = classes.cost(criterion, week)
    weight = np.broadcast_to(member.astype(np.int64), (problem.weeks, 1, *member.shape))
    return CostModel(values, weight, np.zeros((problem.weeks, len(fleet))))


def sums_over_patterns(amounts: list[Floats]) -> Floats:
    """The array whose entry (i, j, ...) is ``amounts[0][i] + amounts[1][j] + ...``."""
    return np.asarray(reduce(np.add.outer, amounts, np.zeros(())))


class _Classes:
    """Arrays with an axis for each class, along which the number of its units out grows."""

    def __init__(self, problem: Problem, typical: Ints, count: Ints) -> None:
        self._problem, self._typical, self._count = problem, typical, count
        self.shape = tuple((count + 1).tolist())
        self._prepared: dict[bytes, tuple[Floats, Ints, list[Floats]]] = {}

    def cost(self, criterion: str, week: int) -> Floats:
        problem, everyone = self._problem, np.ones(self._count.size, dtype=bool)
        if criterion == "reserve":
            capacity_mw, position, _ = self._prepare(everyone)
            squares = (capacity_mw - problem.net_load.weekly_peak_mw[week]) ** 2
            return np.asarray(squares[position])
        if criterion != "fuel_cost":
            return self._risk(criterion, week, everyone, helped=True)
        price = problem.fleet.fuel_cost_per_mwh[self._typical]
        total = np.zeros(())
        for below, level in itertools.pairwise(np.unique(np.append(price, 0.0))):
            total = total + (level - below) * self._left(week, price <= below, False, False)
        for extra, helped in unserved_prices(problem):
            total = total + extra * self._left(week, everyone, helped, extra < 0)
        return total

    def _left(self, week: int, loaded: Mask, helped: bool, from_above: bool) -> Floats:
        """The energy that some classes leave unserved, as in `Costing`.

        Crediting any of the limited classes with their whole limits can only understate it.
        `Costing` does at least as well as the best credit by hours at full output, and no better
        than the best credit of all.
        """
        limit_mwh, hours = (column[self._typical] for column in water(self._problem, week))

        def credits() -> Iterator[Mask]:
            limited = loaded & np.isfinite(hours)
            if from_above:
                yield from map(np.array, itertools.product(*({False, x} for x in limited.tolist())))
            else:
                yield from (limited & (hours <= most) for most in {-1.0, *hours[limited].tolist()})

        def left_mwh(credited: Mask) -> Floats:
            credit_mwh = sums_over_patterns(self._in_service(limit_mwh, credited))
            return self._risk("eue", week, loaded & ~credited, helped=helped) - credit_mwh

        return reduce(np.maximum, map(left_mwh, credits()))

    def _risk(self, criterion: str, week: int, loaded: Mask, *, helped: bool) -> Floats:
        """Average the certain risk over the forced outages, a few classes at a time."""
        capacity_mw, position, blocks = self._prepare(loaded)
        risk = risk_curve(self._problem, criterion, week, capacity_mw, helped=helped)[position]
        for block in blocks:
            # This also turns the block's axes to the back, so that all end in their first order.
            risk = risk.reshape(len(block), -1).T @ block.T
        return np.asarray(risk.reshape(position.shape))

    def _prepare(self, loaded: Mask) -> tuple[Floats, Ints, list[Floats]]:
        """The distinct capacities, each pattern's place among them, and the binomial matrices."""
        if (key := loaded.tobytes()) not in self._prepared:
            fleet = self._problem.fleet
            steps = sums_over_patterns(
                self._in_service(fleet._steps[self._typical].astype(float), loaded)
            )
            distinct, position = np.unique(steps, return_inverse=True)
            blocks = [np.ones((1, 1))]
            for unit, count in zip(self._typical[loaded], self._count[loaded], strict=True):
                matrix = _outage_matrix(int(count), fleet.forced_outage_rate[unit])
                if len(blocks[-1]) * len(matrix) > _LARGEST_BLOCK:
                    blocks.append(matrix)
                else:
                    blocks[-1] = np.kron(blocks[-1], matrix).astype(float)
            capacity_mw = distinct * fleet.capacity_step_mw
            self._prepared[key] = capacity_mw, position.reshape(steps.shape), blocks
        return self._prepared[key]

    def _in_service(self, amount: Floats, counted: Mask) -> list[Floats]:
        return [
            each * np.arange(count, -1.0, -1) if is_counted else np.zeros(1)
            for each, count, is_counted in zip(amount, self._count, counted, strict=True)
        ]


def _outage_matrix(count: int, outage_rate: float) -> Floats:
    """Entry (m, n): the probability that n of the units are out when m are on maintenance."""
    matrix = np.zeros((count + 1, count + 1))
    matrix[count, count] = 1
    for row in range(count - 1, -1, -1):
        matrix[row] = outage_rate * matrix[row + 1]
        matrix[row, :-1] += (1 - outage_rate) * matrix[row + 1, 1:]
    return matrix
