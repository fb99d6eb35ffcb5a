"""The 0-1 formulation (sections 2.1 and 2.2)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridrel_core._checks import Floats, Ints, Mask
from gridrel_core._errors import InputError
from gridrel_core._steps import steps_below, steps_within
from gridrel_core.maintenance._model._constraints import (
    CapacityLimit,
    Constraint,
    FixedLag,
    NoOverlap,
    units_of,
)
from gridrel_core.maintenance._model._problem import Problem, start_windows
from gridrel_core.maintenance._model._words import counted

RESERVE = -1
_MOST_ENTRIES = 10_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Formulation:
    """The constraints as ``matrix @ x <= bound`` (2.4), for a 0-1 vector ``x``.

    There is one variable for each allowed start of each unit, in the order of the units and then
    of the weeks. Exactly one variable of each unit is 1; those equations are not in the matrix.
    Capacities are counted in the fleet's ``capacity_step_mw``, so every number is whole and a
    strict inequality is exact.

    Attributes:
        unit: Each variable's unit, as a position in the fleet.
        start_week: Each variable's start week.
        matrix: The sparse matrix A.
        bound: The vector b.
        row_constraint: Each row's position in the problem's constraints, or -1 for the positive
            reserve.
        row_week: The week, from 1, that each row guards; 0 for the rows of a fixed lag.
    """

    unit: Ints
    start_week: Ints
    matrix: sparse.csr_array
    bound: Floats
    row_constraint: Ints
    row_week: Ints

    def __repr__(self) -> str:
        return (
            f"0-1 formulation with {counted(self.unit.size, 'variable')} for "
            f"{counted(np.unique(self.unit).size, 'unit')}, and {counted(self.bound.size, 'row')}."
        )


@dataclass(frozen=True)
class _Rows:
    matrix: sparse.csr_array
    bound: Floats
    week: Ints


def formulate(problem: Problem) -> Formulation:
    """Write a problem's start windows and constraints in 0-1 variables.

    >>> from gridrel_core.maintenance import Fleet, Load, Problem
    >>> fleet = Fleet(["A", "B", "C"], [100, 100, 50], 0.02, maintenance_weeks=1)
    >>> problem = Problem(fleet, Load([120] * 168 + [180] * 168 + [90] * 168))
    >>> formulate(problem)
    0-1 formulation with 9 variables for 3 units, and 3 rows.
    """
    first, last = start_windows(problem)
    count = np.where(problem.fleet.maintenance_weeks > 0, last - first + 1, 0)
    unit = np.repeat(np.arange(count.size), count)
    start_week = first[unit] + np.arange(unit.size) - (np.cumsum(count) - count)[unit]
    blocks = [_Rows(sparse.csr_array((0, unit.size)), np.zeros(0), np.zeros(0, dtype=np.int64))]
    sources, entries = [RESERVE], 0
    for source, rows in _blocks(problem, unit, start_week):
        blocks.append(rows)
        sources.append(source)
        if (entries := entries + rows.matrix.nnz) > _MOST_ENTRIES:
            raise InputError(
                f"The constraints need more than {_MOST_ENTRIES:,} coefficients. "
                "Merge some of them, or narrow the start windows."
            )
    return Formulation(
        unit,
        start_week,
        sparse.vstack([rows.matrix for rows in blocks], format="csr"),
        np.concatenate([rows.bound for rows in blocks]),
        np.repeat(sources, [rows.bound.size for rows in blocks]),
        np.concatenate([rows.week for rows in blocks]),
    )


def occupancy(problem: Problem, unit: Ints, start_week: Ints) -> Mask:
    """Whether each variable (a column) puts its unit on maintenance in each week (a row)."""
    week = np.arange(1, problem.weeks + 1)[:, None]
    end_week = start_week + problem.fleet.maintenance_weeks[unit]
    return np.asarray((week >= start_week) & (week < end_week))


def to_variables(form: Formulation, start_weeks: Ints) -> Mask:
    """The vector x of a schedule."""
    return np.asarray(form.start_week == start_weeks[form.unit])


def to_start_weeks(problem: Problem, form: Formulation, chosen: Mask) -> Ints:
    """The schedule of a vector x."""
    start_weeks = np.zeros(len(problem.fleet), dtype=np.int64)
    start_weeks[form.unit[chosen]] = form.start_week[chosen]
    return start_weeks


def satisfies(form: Formulation, chosen: Mask) -> bool:
    """Whether Ax ≤ b."""
    return bool((form.matrix @ chosen <= form.bound).all())


def _blocks(problem: Problem, unit: Ints, start_week: Ints) -> Iterator[tuple[int, _Rows]]:
    fleet = problem.fleet
    occupied = sparse.csr_array(occupancy(problem, unit, start_week), dtype=float)

    def weekly_rows(weight: Floats, bound: Floats, week: Ints) -> _Rows:
        matrix = occupied[week - 1].multiply(weight[unit]).tocsr()
        matrix.eliminate_zeros()
        return _Rows(matrix, bound, week)

    if problem.positive_reserve:
        spare_mw = fleet.installed_mw - problem.net_load.weekly_peak_mw
        bound = steps_below(spare_mw, fleet.capacity_step_mw)
        yield (
            RESERVE,
            weekly_rows(fleet._steps.astype(float), bound, np.arange(1, problem.weeks + 1)),
        )
    for position, constraint in enumerate(problem.constraints):
        if isinstance(constraint, FixedLag):
            yield position, _lag_rows(problem, constraint, unit, start_week)
        else:
            yield position, weekly_rows(*_weekly_limit(problem, constraint))


def _weekly_limit(problem: Problem, constraint: Constraint) -> tuple[Floats, Floats, Ints]:
    """What each unit counts for, the limit in each week that has one, and those weeks."""
    assert not isinstance(constraint, FixedLag)
    fleet = problem.fleet
    weight = np.zeros(len(fleet))
    weight[units_of(constraint, fleet)] = 1
    if isinstance(constraint, NoOverlap):
        return weight, np.ones(problem.weeks), np.arange(1, problem.weeks + 1)
    week = np.arange(
        int(constraint.first_week or 1), int(constraint.last_week or problem.weeks) + 1
    )
    if isinstance(constraint, CapacityLimit):
        limit = steps_within(constraint.limit_mw, fleet.capacity_step_mw)
        return weight * fleet._steps, np.full(week.size, limit), week
    return weight, np.full(week.size, float(constraint.limit)), week


def _lag_rows(problem: Problem, lag: FixedLag, unit: Ints, start_week: Ints) -> _Rows:
    """x(first, t) = x(second, t + lag) as two inequalities. A start outside a window is 0."""
    first, second = (np.flatnonzero(unit == member) for member in units_of(lag, problem.fleet))
    leading_week = np.concatenate([start_week[first], start_week[second] - int(lag.lag_weeks)])
    weeks, row = np.unique(leading_week, return_inverse=True)
    sign = np.repeat([1.0, -1.0], [first.size, second.size])
    half = sparse.csr_array(
        (sign, (row, np.concatenate([first, second]))), shape=(weeks.size, unit.size)
    )
    rows = 2 * weeks.size
    return _Rows(sparse.vstack([half, -half]), np.zeros(rows), np.zeros(rows, dtype=np.int64))
