import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridrel_core import InputError
from gridrel_core.maintenance import (
    CRITERIA,
    CapacityLimit,
    Fleet,
    Problem,
    Schedule,
    UnitsAtOnce,
    best_schedule,
    evaluate,
    paper_schedule,
)
from gridrel_core.maintenance._best import _clock, _search
from gridrel_core.maintenance._best._costs import _patterns
from tests.maintenance import brute_force
from tests.maintenance.systems import (
    awkward_problem,
    example_1,
    example_2,
    flat_load,
    random_problem,
    rts_moved_by_a_hair,
    scaled_rts,
    varied_problem,
)

seeds = st.integers(0, 10**6)
FIELD = {
    "reserve": "reserve_sum_squares_mw2",
    "lole_daily": "lole_days",
    "lole_hourly": "lole_hours",
    "eue": "eue_mwh",
    "fuel_cost": "fuel_cost",
    "maintenance_cost": "maintenance_cost",
}


def value_of(problem, criterion, start_weeks):
    return getattr(evaluate(problem, start_weeks), FIELD[criterion])


def check_against_enumeration(problem, costs_of, *, closes):
    schedules = brute_force.feasible_schedules(problem)
    for criterion in CRITERIA:
        if not schedules:
            with pytest.raises(InputError, match=r"[Nn]o schedule"):
                best_schedule(problem, criterion)
            return
        costs = dict(zip(schedules, costs_of(problem, criterion, schedules), strict=True))
        optimum, best = min(costs.values()), best_schedule(problem, criterion, effort=0.1)
        assert best.value == pytest.approx(costs[tuple(best.start_weeks)], rel=1e-9, abs=1e-9)
        assert best.lower_bound <= optimum * (1 + 1e-12) + 1e-12
        assert best.complete
        if closes:
            assert best.value == pytest.approx(optimum, rel=1e-6, abs=1e-9)
            assert best.gap < 1e-6


@given(seeds)
@settings(max_examples=5)
def test_small_problems_are_solved_and_proven(seed):
    check_against_enumeration(random_problem(seed), brute_force.criterion_values, closes=True)


@given(seeds)
@settings(max_examples=6)
def test_with_twins_a_neighbour_and_energy_limits(seed):
    check_against_enumeration(varied_problem(seed), brute_force.kernel_values, closes=True)


@given(seeds)
@settings(max_examples=3)
def test_the_bound_holds_without_a_table_of_patterns(seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_patterns, "_MOST_PATTERNS", 0)
        check_against_enumeration(varied_problem(seed), brute_force.kernel_values, closes=False)


@given(seeds)
@settings(max_examples=3)
def test_with_a_unit_of_0_mw_and_a_negative_load(seed):
    check_against_enumeration(awkward_problem(seed | 1), brute_force.kernel_values, closes=False)


@pytest.mark.parametrize("patterns", [0, 100])
@pytest.mark.parametrize("criterion", CRITERIA)
def test_when_only_units_of_0_mw_have_maintenance(criterion, patterns, monkeypatch):
    monkeypatch.setattr(_patterns, "_MOST_PATTERNS", patterns)
    costs = {"fuel_cost_per_mwh": 1, "maintenance_cost_per_kw": 1}
    fleet = Fleet("ABC", [5, 0, 0], 0.1, [0, 1, 2], **costs)
    problem = Problem(fleet, flat_load(1, -2, 3), constraints=[CapacityLimit(0, units=["B"])])
    best = best_schedule(problem, criterion, effort=0.01)
    assert brute_force.is_feasible(problem, best.start_weeks)
    assert best.value == pytest.approx(value_of(problem, criterion, None))


def test_the_polish_gains_on_a_table_that_sees_the_units_only_roughly(monkeypatch):
    monkeypatch.setattr(_patterns, "_MOST_PATTERNS", 4_500)
    monkeypatch.setattr(_patterns, "_MOST_IN_SMALL_UNITS", np.inf)
    monkeypatch.setattr(_search, "rule_schedules", lambda *args: [])
    year = scaled_rts(1, decimals=0)
    problem = Problem(replace(year.fleet, maintenance_weeks=1), flat_load(2400, 2000, 2200, 2100))
    polished = best_schedule(problem, "eue", effort=0.01)
    assert "most favourable" in polished.bound_method
    monkeypatch.setattr(_search, "_POLISH", [])
    assert polished.value < best_schedule(problem, "eue", effort=0.01).value


@pytest.mark.parametrize("seed", range(3))
def test_maintenance_cost_when_highs_runs_out_of_time(seed, monkeypatch):
    problem = replace(random_problem(seed), constraints=[UnitsAtOnce(2)], positive_reserve=False)
    optimum = best_schedule(problem, "maintenance_cost").value
    unproven = Schedule(paper_schedule(problem, "reserve").start_weeks, complete=False)
    monkeypatch.setattr(_search, "paper_schedule", lambda *args, **kwargs: unproven)
    best = best_schedule(problem, "maintenance_cost")
    assert not best.complete
    assert optimum * (1 - 1e-6) <= best.lower_bound <= optimum * (1 + 1e-12)
    assert best.value == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("order", [1, -1])
def test_the_stricter_of_two_limits_on_the_same_units_holds(order):
    limits = [UnitsAtOnce(1), UnitsAtOnce(3, first_week=2)][::order]
    problem = Problem(Fleet("ABC", 10, 0.1, 1), flat_load(15, 0, 15), constraints=limits)
    assert sorted(best_schedule(problem, "eue", effort=0.1).start_weeks) == [1, 2, 3]


def test_one_crew_that_is_never_idle():
    """No unit can move alone, so the search has to exchange units or pass through overlaps."""
    lengths = [1, 2, 2, 3, 1, 3, 2]
    fleet = Fleet("ABCDEFG", [9, 8, 7, 5, 4, 3, 2], 0.1, lengths)
    load = flat_load(*np.random.default_rng(1).integers(10, 28, 14))
    problem = Problem(fleet, load, constraints=[UnitsAtOnce(1)])
    schedules = []
    for order in map(list, itertools.permutations(range(7))):
        starts = np.zeros(7, dtype=int)
        starts[order] = np.cumsum([1, *np.take(lengths, order[:-1])])
        schedules.append(tuple(starts.tolist()))
    optimum = min(brute_force.kernel_values(problem, "eue", schedules))
    assert best_schedule(problem, "eue").value == pytest.approx(optimum)


def test_example_1_with_no_two_units_alike_and_a_fraction_of_the_effort():
    problem = rts_moved_by_a_hair()
    best = best_schedule(problem, "lole_hourly", effort=0.2)
    assert best.value == pytest.approx(evaluate(problem, best.start_weeks).lole_hours)
    assert best.value <= 16.60
    assert 0 <= best.gap <= 0.02
    # No bound may pass the best schedule known.
    assert best.lower_bound <= 16.512


@pytest.mark.parametrize("criterion", ["lole_daily", "eue", "fuel_cost"])
def test_the_least_effort_still_matches_the_paper(criterion):
    fleet = example_2().fleet
    columns = ("capacity_mw", "forced_outage_rate", "maintenance_weeks")
    small = Fleet(
        range(8),
        *(getattr(fleet, column)[2::4] for column in columns),
        fuel_cost_per_mwh=fleet.fuel_cost_per_mwh[2::4],
    )
    problem = Problem(small, flat_load(*np.random.default_rng(0).integers(300, 520, 9)))
    best = best_schedule(problem, criterion, effort=1e-9)
    for risk, variant in itertools.product(("series", "exact"), (1, 2)):
        paper = paper_schedule(problem, criterion, risk=risk, eue_variant=variant)
        assert best.value <= value_of(problem, criterion, paper.start_weeks) * (1 + 1e-11)


def test_the_seed_decides_the_schedule():
    problem = scaled_rts(1, decimals=0, constraints=[UnitsAtOnce(4)])
    first, again, other = (
        best_schedule(problem, "reserve", seed=seed, effort=0.001) for seed in (1, 1, 2)
    )
    assert not evaluate(problem, first.start_weeks).violations
    assert first.start_weeks.tolist() == again.start_weeks.tolist() != other.start_weeks.tolist()
    assert first.lower_bound == again.lower_bound


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_run_cut_short_at_any_report_is_still_sound(criterion):
    problem = replace(random_problem(3), constraints=[UnitsAtOnce(2)], positive_reserve=False)
    reports = []
    whole = best_schedule(problem, criterion, effort=0.1, progress=lambda *r: reports.append(r))
    shares = [share for share, _ in reports]
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)
    for cut in np.unique(np.linspace(0, len(reports) - 2, 6).astype(int)):
        calls = itertools.count()

        def interrupt(share, words, cut=cut, calls=calls):
            if next(calls) == cut:
                raise KeyboardInterrupt

        best = best_schedule(problem, criterion, effort=0.1, progress=interrupt)
        assert not best.complete
        assert brute_force.is_feasible(problem, best.start_weeks)
        assert best.value == pytest.approx(value_of(problem, criterion, best.start_weeks))
        assert 0 <= best.lower_bound <= whole.value * (1 + 1e-12)


def test_the_time_limit_ends_a_long_run(monkeypatch):
    class Ticking:
        monotonic = itertools.count().__next__

    monkeypatch.setattr(_clock, "time", Ticking)
    problem = example_2()
    best = best_schedule(problem, "reserve", effort=1000, time_limit_s=70)
    assert not best.complete
    assert not evaluate(problem, best.start_weeks).violations
    assert 0 < best.lower_bound < best.value


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_fleet_that_needs_no_maintenance(criterion):
    problem = Problem(Fleet("AB", 9, 0.1, 0, fuel_cost_per_mwh=1), flat_load(1))
    best = best_schedule(problem, criterion)
    assert (best.start_weeks.tolist(), best.gap, best.complete) == ([0, 0], 0, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"criterion": "lolp"}, "The choices are"),
        ({"criterion": "fuel_cost"}, "no fuel_cost_per_mwh"),
        ({"criterion": "maintenance_cost"}, "no maintenance_cost_per_kw"),
        ({"seed": -1}, "seed is -1"),
        ({"seed": 0.5}, "seed is 0.5"),
        ({"effort": 0}, "effort is 0"),
        ({"effort": np.nan}, "effort is nan"),
        ({"effort": 1e9}, "at most 1,000"),
        ({"time_limit_s": 0}, "time_limit_s is 0"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        best_schedule(example_1(), **{"criterion": "eue", **options})
