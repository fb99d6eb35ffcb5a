import functools

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from gridrel_core import InputError
from gridrel_core.maintenance import (
    Fleet,
    Problem,
    evaluate,
    grouped_search,
    paper_schedule,
)
from gridrel_core.maintenance._paper import _grouped_search
from tests.maintenance import brute_force
from tests.maintenance.systems import example_2, flat_load, random_problem


@given(st.integers(0, 10**6), st.sampled_from([0, 0.3, np.inf]), st.integers(2, 5))
@example(3, 0, 2)  # A lag ties a unit of the group to one outside it.
@settings(max_examples=20)
def test_a_group_is_searched_exhaustively_within_the_margin(seed, margin_mw, size):
    problem = random_problem(seed)
    fleet, schedules = problem.fleet, brute_force.feasible_schedules(problem)
    if not schedules:
        return
    base, weeks = schedules[seed % len(schedules)], range(1, problem.weeks + 1)

    def out_mw(starts, week):
        return fleet.capacity_mw[brute_force.units_out(problem, starts, week)].sum()

    @functools.cache
    def week_cost(running, week):
        energy, unserved = brute_force.dispatch(
            fleet, running, brute_force.week_load(problem, week)
        )
        return energy @ fleet.fuel_cost_per_mwh + 50 * unserved

    costs = {
        starts: sum(week_cost(tuple(brute_force.units_in(problem, starts, w)), w) for w in weeks)
        for starts in schedules
        if starts[size:] == base[size:]
        and all(out_mw(starts, w) <= out_mw(base, w) + margin_mw + 1e-9 for w in weeks)
    }
    found = grouped_search(problem, base, groups=[fleet.names[:size]], margin_mw=margin_mw)
    assert found.complete
    assert found.groups[0].examined == len(costs)
    assert costs[tuple(found.start_weeks)] == pytest.approx(min(costs.values()))


def test_example_2_improves_on_its_base_and_keeps_tied_units_together():
    problem, told = example_2(), []
    base = evaluate(problem, paper_schedule(problem, "eue").start_weeks)
    found = paper_schedule(problem, "fuel_cost", progress=lambda share, _: told.append(share))
    result = evaluate(problem, found.start_weeks)
    assert result.fuel_cost < base.fuel_cost
    assert not result.violations
    assert (result.weekly_maintenance_mw <= base.weekly_maintenance_mw + 50).all()
    assert len(told) == len(found.groups)
    for constraint in problem.constraints:
        assert any(set(constraint.units) <= set(group.units) for group in found.groups)


def test_groups_follow_the_seasons_and_the_size_limit():
    first = np.array([1, 4, 1, 1, 4])
    fleet = Fleet(
        "ABCDE", [9, 8, 5, 7, 4], 0, 1, earliest_start=first, latest_start=first + 2,
        fuel_cost_per_mwh=1,
    )  # fmt: skip
    found = grouped_search(Problem(fleet, flat_load(*[1] * 6)), first, group_combinations=9)
    assert [group.units for group in found.groups] == [("A", "D"), ("B", "E"), ("C",)]


def test_each_group_has_its_own_margin():
    problem = Problem(Fleet("AB", 5, 0, 1), flat_load(1, 1, 1), positive_reserve=False)
    found = grouped_search(
        problem, [1, 1], groups=[["A"], ["B"]], margin_mw=[5, 0], cost=lambda w, out: -w * sum(out)
    )
    assert found.start_weeks.tolist() == [3, 1]


def test_the_search_stops_at_its_limit_with_a_feasible_schedule(monkeypatch):
    monkeypatch.setattr(_grouped_search, "_MOST_STEPS", 300)
    problem = example_2()
    base = problem.fleet.previous_start
    found = grouped_search(problem, base, groups=[problem.fleet.names], margin_mw=np.inf)
    result = evaluate(problem, found.start_weeks)
    assert not found.complete
    assert not result.violations
    assert result.fuel_cost <= evaluate(problem, base).fuel_cost


def test_bad_arguments():
    problem = example_2()
    base = problem.fleet.previous_start
    with pytest.raises(InputError, match="unit 1 must start in weeks 5 to 16"):
        grouped_search(problem, [1, *base[1:]])
    with pytest.raises(InputError, match="no unit 33"):
        grouped_search(problem, base, groups=[["1", "33"]])
    with pytest.raises(InputError, match="one for each group: 1"):
        grouped_search(problem, base, groups=[["1"]], margin_mw=[50, 20])
