"""The constraints as the search sees them: items to be moved, and weekly limits."""

from dataclasses import dataclass

import numpy as np

from gridrel_core._checks import Floats, Ints
from gridrel_core._steps import steps_below
from gridrel_core.maintenance._model._constraints import FixedLag
from gridrel_core.maintenance._model._formulation import _weekly_limit
from gridrel_core.maintenance._model._problem import Problem, start_windows
from gridrel_core.maintenance._paper._grouping import linked


@dataclass(frozen=True, eq=False)
class Items:
    """Single units, or chains of units tied by lags, which move as one.

    Attributes:
        begin: Item ``i`` holds ``units[begin[i]:begin[i + 1]]``.
        units: The positions in the fleet of all the units that need maintenance.
        delay: For each of ``units``, the weeks from its item's start to its own.
        first: Each item's first allowed start, from 0.
        last: Its last.
        span: The weeks from its start to the end of its last maintenance.
    """

    begin: Ints
    units: Ints
    delay: Ints
    first: Ints
    last: Ints
    span: Ints

    def starts_of(self, start_weeks: Ints) -> Ints:
        """The items' starts in a schedule that keeps its lags."""
        return np.asarray((start_weeks[self.units] - self.delay - 1)[self.begin[:-1]])

    def start_weeks(self, starts: Ints, fleet_size: int) -> Ints:
        """The schedule in which the items have these starts."""
        start_weeks = np.zeros(fleet_size, dtype=np.int64)
        start_weeks[self.units] = np.repeat(starts, np.diff(self.begin)) + self.delay + 1
        return start_weeks


def find_items(problem: Problem, feasible_start_weeks: Ints) -> Items:
    """The items, with the lags read from a feasible schedule."""
    length = problem.fleet.maintenance_weeks
    chains = linked(problem, np.flatnonzero(length).tolist(), (FixedLag,))
    begin = np.cumsum([0, *map(len, chains)], dtype=np.int64)
    units = np.concatenate(chains, dtype=np.int64)
    starts, heads = feasible_start_weeks[units], begin[:-1]
    delay = starts - np.repeat(np.minimum.reduceat(starts, heads), np.diff(begin))
    first, last = (week[units] - 1 - delay for week in start_windows(problem))
    return Items(
        begin,
        units,
        delay,
        np.maximum.reduceat(first, heads),
        np.minimum.reduceat(last, heads),
        np.maximum.reduceat(delay + length[units], heads),
    )


def weekly_limits(problem: Problem) -> tuple[Floats, Floats]:
    """What each unit counts for in each limit (a row), and that limit in each week."""
    fleet = problem.fleet
    merged: dict[bytes, Floats] = {}

    def add(weight: Floats, bound: Floats, week: Ints) -> None:
        limit = merged.setdefault(weight.tobytes(), np.full(problem.weeks, weight.sum()))
        limit[week - 1] = np.minimum(limit[week - 1], bound)

    if problem.positive_reserve:
        spare_mw = fleet.installed_mw - problem.net_load.weekly_peak_mw
        bound = steps_below(spare_mw, fleet.capacity_step_mw)
        add(fleet._steps.astype(float), bound, np.arange(1, problem.weeks + 1))
    for constraint in problem.constraints:
        if not isinstance(constraint, FixedLag):
            add(*_weekly_limit(problem, constraint))
    weights = np.array([np.frombuffer(key) for key in merged]).reshape(-1, len(fleet))
    return weights, np.array(list(merged.values())).reshape(-1, problem.weeks)
