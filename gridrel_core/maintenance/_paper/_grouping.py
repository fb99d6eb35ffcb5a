"""How the grouped search divides the units (section 3.2.1)."""

import math
from collections.abc import Iterable

import numpy as np

from gridrel_core.maintenance._model._constraints import FixedLag, NoOverlap, linked
from gridrel_core.maintenance._model._problem import Problem, start_windows


def automatic_groups(problem: Problem, most_schedules: int) -> list[list[int]]:
    """Groups of at most so many combinations of starts, with the largest units first.

    Units that can never be out together fall into different groups. Units tied by a lag always
    share one, and so do units that may not overlap, unless they alone exceed the limit.
    """
    fleet, (first, last) = problem.fleet, start_windows(problem)
    constraints = problem.constraints
    by_size = np.argsort(-fleet.capacity_mw, kind="stable").tolist()
    units = [unit for unit in by_size if fleet.maintenance_weeks[unit]]
    chains = linked(fleet, constraints, units, FixedLag)
    # A chain of lags moves as one unit, so its starts are counted at its head only.
    starts = {chain[0]: int((last - first)[chain].min()) + 1 for chain in chains}

    def fits(group: list[int]) -> bool:
        return math.prod(starts.get(unit, 1) for unit in group) <= most_schedules

    season = _seasons(problem, units)
    groups: list[list[int]] = []
    filling: dict[int, list[int]] = {}
    for cluster in linked(fleet, constraints, units, FixedLag, NoOverlap):
        for piece in [cluster] if fits(cluster) else linked(fleet, constraints, cluster, FixedLag):
            group = filling.get(season[piece[0]])
            if group is None or not fits(group + piece):
                group = filling[season[piece[0]]] = []
                groups.append(group)
            group += piece
    return groups


def _seasons(problem: Problem, units: Iterable[int]) -> dict[int, int]:
    """For each unit, the first week of the unbroken run of overlapping windows that it is in."""
    first, last = start_windows(problem)
    season, opening_week, reach = {}, 0, 0
    for unit in sorted(units, key=lambda unit: first[unit]):
        if first[unit] > reach:
            opening_week = int(first[unit])
        reach = max(reach, last[unit] + problem.fleet.maintenance_weeks[unit] - 1)
        season[unit] = opening_week
    return season
