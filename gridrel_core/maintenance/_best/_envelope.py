"""A floor under the risk of a week, given only the total weight of the units on maintenance.

Let D be the capacity out, on maintenance or forced. One pass over the units finds, for every
total weight m and every x, a number below P(D ≥ x) for all the sets of that weight: each unit
takes the smaller of its two choices, state by state, and convolution keeps that order. The largest
units are kept out of the weight as far as the work allows, with a pass for each of their patterns.
"""

from collections.abc import Callable

import numpy as np

from gridrel_core._checks import Floats, Ints, Mask
from gridrel_core._steps import TOLERANCE_MW
from gridrel_core.maintenance._best._curves import week_loads
from gridrel_core.maintenance._best._model import LEVELS, CostModel
from gridrel_core.maintenance._model._problem import Problem
from gridrel_core.maintenance._model._weekly_cost import unit_classes

_MOST_WORK = 6e9
_MOST_CELLS = 20_000_000
_MOST_STATES = 40_000
_LEAST_ROWS, _USUAL_ROWS, _MOST_ROWS = 50, 200, 1_500
_LEAST_PATTERNS, _MOST_PATTERNS = 8, 256
_MOST_WEEKLY_ENTRIES = 2**18
_LARGEST_EXPONENT = 300.0
# How far the table reaches past the known schedule, in factors of e in the risk.
_REACH = 8.0
_IMPOSSIBLE = 1e30


def risk_floor(
    problem: Problem,
    criterion: str,
    known: Mask,
    effort: float,
    check: Callable[[], None],
    *,
    one_axis: bool = False,
) -> CostModel:
    """A model that is nowhere above the weekly risk, and closest to it near a known schedule."""
    fleet, slope = problem.fleet, _risk_slope(problem, known)
    # Rounding capacities down to a coarser grid can only lessen D.
    reach_mw = fleet.installed_mw - problem.net_load.weekly_peak_mw.min() + 2 * _REACH / slope
    reach_steps = int(np.clip(reach_mw, 0, fleet.installed_mw) / fleet.capacity_step_mw) + 2
    coarseness = -(-reach_steps // _MOST_STATES)
    states, state_mw = reach_steps // coarseness + 1, coarseness * fleet.capacity_step_mw
    affordable_rows = _MOST_WORK * effort / (len(fleet) * states)

    member = _largest_classes(problem, 0 if one_axis else affordable_rows / _USUAL_ROWS)
    shape = tuple((member.sum(axis=1) + 1).tolist())
    patterns = list(np.ndindex(shape))
    is_weighed = (fleet.maintenance_weeks > 0) & ~member.any(axis=0)
    levels = min(LEVELS, _MOST_WEEKLY_ENTRIES // len(patterns) + len(fleet))
    firm_mw = _firm_capacity_mw(problem, slope) * is_weighed
    level_mw = max(firm_mw.sum(), TOLERANCE_MW) / (levels - 1 - len(fleet))
    weight = np.round(firm_mw / level_mw).astype(np.int64)
    top = min((known @ weight).max() + _REACH / slope / level_mw + weight.max(), weight.sum())
    rows = np.clip(
        min(affordable_rows / len(patterns), _MOST_CELLS / states), _LEAST_ROWS, _MOST_ROWS
    )
    # The floor is highest if the units that bring most variance for their weight go first.
    tilted = _tilted_rates(problem, np.array(slope))
    spread = fleet.capacity_mw**2 * tilted * (1 - tilted) / np.maximum(firm_mw, TOLERANCE_MW)
    envelope = _Envelope(
        weight, spread, is_weighed, int(top / rows) + 1, int(top), slope * level_mw
    )

    shares = np.array(
        [_risk_shares(problem, criterion, week, state_mw, states) for week in range(problem.weeks)]
    )
    values = np.empty((problem.weeks, 1, *shape, levels), dtype=np.float32)
    for index, pattern in enumerate(patterns):
        is_out = (member & (member.cumsum(axis=1) <= np.array(pattern)[:, None])).any(axis=0)
        rate = np.where(is_out, 1.0, fleet.forced_outage_rate)
        tails = envelope.tails(fleet._steps // coarseness, rate, states, check)
        values.reshape(problem.weeks, -1, levels)[:, index] = envelope.by_weight(
            shares @ tails.T, levels
        )
    weights = np.vstack([member, weight])
    return CostModel(
        values, np.broadcast_to(weights, (problem.weeks, 1, *weights.shape)), np.zeros(known.shape)
    )


class _Envelope:
    """The pass over the units. It counts in coarse weights, each ``ratio`` of the fine ones.

    What a coarse weight misses of a fine one, its rest, is carried as a factor exp(-slope × rest),
    so that the minimum does not favour the units whose weights happen to be rounded up.
    """

    def __init__(
        self, weight: Ints, spread: Floats, is_weighed: Mask, ratio: int, top: int, slope: float
    ) -> None:
        self._ratio = ratio
        self._coarse = np.maximum(np.round(weight / ratio), is_weighed).astype(np.int64)
        self._rest = weight - ratio * self._coarse
        self._slope = min(slope, _LARGEST_EXPONENT / max(np.abs(self._rest).sum(), 1))
        rows = int(min(top // ratio + self._coarse.max(), self._coarse.sum())) + 1
        self._order: list[int] = np.lexsort((-spread, is_weighed)).tolist()
        # Each row's least and greatest sum of rests, and the rows reached before each unit.
        self._least, self._most = least, most = np.full(rows, np.inf), np.full(rows, -np.inf)
        least[0] = most[0] = 0
        self._reached = []
        for unit in self._order:
            self._reached.append(np.isfinite(least))
            if size := self._coarse[unit]:
                least[size:] = np.minimum(least[size:], least[:-size] + self._rest[unit])
                most[size:] = np.maximum(most[size:], most[:-size] + self._rest[unit])

    def tails(self, steps: Ints, rate: Floats, states: int, check: Callable[[], None]) -> Floats:
        """For each coarse weight, a floor under P(D ≥ x) times the factors of the units out."""
        from gridrel_core.maintenance._best._compiled import lower_tails

        tails = np.zeros((self._least.size, states))
        tails[0, 0] = 1
        factor = np.exp(-self._slope * self._rest)
        for unit, reached in zip(self._order, self._reached, strict=True):
            check()
            lower_tails(tails, reached, steps[unit], rate[unit], self._coarse[unit], factor[unit])
        return tails

    def by_weight(self, risk: Floats, levels: int) -> Floats:
        """Each week's floor for each fine weight, from its floor for each coarse one."""
        values, rows = np.full((len(risk), levels), _IMPOSSIBLE), self._least.size
        for row in np.flatnonzero(np.isfinite(self._least)).tolist():
            rests = np.arange(int(self._least[row]), int(self._most[row]) + 1)
            floor = risk[:, row, None] * np.exp(self._slope * rests)
            first = self._ratio * row + rests[0]
            cells = values[:, first : first + rests.size]
            np.minimum(cells, floor, out=cells)
            if rows - self._coarse.max() <= row < rows <= self._coarse.sum():
                # A set too heavy for the pass holds one from these last rows, and is no safer.
                np.minimum(values[:, first:], floor[:, :1], out=values[:, first:])
        return values


def _largest_classes(problem: Problem, most_patterns: float) -> Mask:
    """A row marking each of the largest classes of identical units that need maintenance."""
    fleet = problem.fleet
    label = np.where(fleet.maintenance_weeks > 0, unit_classes(fleet, "eue").ravel(), -1)
    by_size = label[np.argsort(-fleet.capacity_mw, kind="stable")]
    member = np.array(list(dict.fromkeys(by_size[by_size >= 0].tolist())))[:, None] == label
    patterns = np.cumsum(np.log(member.sum(axis=1) + 1))
    most = min(most_patterns, _MOST_PATTERNS) + 0.5 if most_patterns >= _LEAST_PATTERNS else 1
    return np.asarray(member[patterns < np.log(most)])


def _risk_slope(problem: Problem, known: Mask) -> float:
    """About how fast the logarithm of the risk grows with the load, per MW, in a typical week.

    It is the tilt of the outage probabilities that makes the mean outage equal to the reserve.
    """
    fleet = problem.fleet
    out_mw = known @ fleet.capacity_mw
    reserve_mw = fleet.installed_mw - out_mw - problem.net_load.weekly_peak_mw
    typical_mw = np.average(reserve_mw, weights=out_mw)
    in_service = 1 - np.average(known, axis=0, weights=out_mw)
    slopes = np.geomspace(1 / fleet.installed_mw, 30 / fleet.capacity_mw.max(), 400)
    mean_mw = _tilted_rates(problem, slopes[:, None]) @ (in_service * fleet.capacity_mw)
    return float(slopes[min(int(np.searchsorted(mean_mw, typical_mw)), slopes.size - 1)])


def _tilted_rates(problem: Problem, slope: Floats) -> Floats:
    rate = problem.fleet.forced_outage_rate
    tilted = rate * np.exp(slope * problem.fleet.capacity_mw)
    return np.asarray(tilted / (tilted + 1 - rate))


def _firm_capacity_mw(problem: Problem, slope: float) -> Floats:
    """The load that each unit carries where the risk is exponential in the load."""
    capacity_mw, rate = problem.fleet.capacity_mw, problem.fleet.forced_outage_rate
    return np.maximum(-np.log(rate + (1 - rate) * np.exp(-slope * capacity_mw)) / slope, 0)


def _risk_shares(
    problem: Problem, criterion: str, week_index: int, state_mw: float, states: int
) -> Floats:
    """What each P(D ≥ x) counts for in a week's risk. States past the last count for nothing."""
    load_mw, duration = week_loads(problem, week_index, daily=criterion == "lole_daily")
    margin_mw = problem.fleet.installed_mw - load_mw
    first: Ints = (
        np.floor((margin_mw + TOLERANCE_MW) / state_mw + 1).clip(0, states).astype(np.int64)
    )
    lost = np.bincount(first, duration, states + 1)[:states]
    if criterion != "eue":
        return np.asarray(lost, dtype=float)
    part = np.bincount(first, duration * (first * state_mw - margin_mw), states + 1)[:states]
    return np.asarray(part + state_mw * (np.cumsum(lost) - lost))
