from dataclasses import replace

import numpy as np
import pytest

from gridrel_core import InputError, RowError
from gridrel_core.maintenance import (
    CRITERIA,
    CapacityLimit,
    FixedLag,
    Fleet,
    Load,
    Neighbour,
    NoOverlap,
    Problem,
    UnitsAtOnce,
    evaluate,
    outage_series,
    outage_table,
    paper_schedule,
    production_cost,
    weekly_cost,
)
from tests.maintenance.systems import flat_load

FLEET = Fleet("ABC", 10, 0.1, [1, 2, 0], fuel_cost_per_mwh=[1, np.nan, 2])
PROBLEM = Problem(FLEET, flat_load(1, 1, 1))


def places(error):
    return [(problem.positions, problem.column) for problem in error.value.problems]


def test_all_faults_of_a_fleet_come_at_once():
    with pytest.raises(RowError, match=r"Unit C has forced_outage_rate 12\. .* 0\.12") as error:
        Fleet(
            "AACDE",
            [10, np.nan, 10, 10, 10],
            [0, 0, 12, 0, 0],
            [1, 1, 1, 1.5, 4],
            earliest_start=[9, np.nan, 1, 1, 50],
            latest_start=[8, 3, np.nan, np.inf, 52],
            fuel_cost_per_mwh=[np.nan, 1, -1, 1, 1],
        )
    assert places(error) == [
        ((0,), "earliest_start"),
        ((0, 1), "unit"),
        ((1,), "capacity_mw"),
        ((2,), "forced_outage_rate"),
        ((2,), "fuel_cost_per_mwh"),
        ((3,), "maintenance_weeks"),
        ((3,), "latest_start"),
        ((4,), "earliest_start"),
    ]


def test_all_faults_of_the_constraints_come_at_once():
    constraints = [
        NoOverlap(["A", "Z"]),
        UnitsAtOnce(2),
        FixedLag("A", "C", -1),
        CapacityLimit(np.nan, last_week=4),
        UnitsAtOnce(1.5, units=["A", "A"]),
    ]
    with pytest.raises(RowError, match=r"Constraint 1 .* no unit Z") as error:
        Problem(FLEET, PROBLEM.load, constraints=constraints)
    assert places(error) == [
        ((0,), "units"),
        ((2,), "units"),
        ((2,), "lag_weeks"),
        ((3,), "limit_mw"),
        ((3,), "last_week"),
        ((4,), "units"),
        ((4,), "limit"),
    ]


def test_faulty_hours_are_named():
    with pytest.raises(RowError, match="hour 2 is -inf") as error:
        Load([1, -np.inf, np.nan, *[1] * 165])
    assert places(error) == [((1,), "load_mw"), ((2,), "load_mw")]


def test_capacities_with_too_many_digits_are_refused_with_a_remedy_that_works():
    capacity_mw = [400, 123.456789, 100 / 3]
    with pytest.raises(RowError, match=r"unit B and C\. .* capacity_step_mw to 0\.0001") as error:
        Fleet("ABC", capacity_mw, 0.1, 1)
    assert places(error) == [((1, 2), "capacity_mw")]
    assert Fleet("ABC", capacity_mw, 0.1, 1, capacity_step_mw=0.0001).capacity_step_mw == 0.0001
    rounded = Fleet("ABC", capacity_mw, 0.1, 1, capacity_step_mw=0.5)
    assert rounded.capacity_mw.tolist() == [400, 123.5, 33.5]


def test_the_step_is_the_largest_common_one():
    assert Fleet("ABC", [0.1 + 0.2, 0.75, 12], 0, 0).capacity_step_mw == 0.15


def test_a_fleet_cannot_be_changed_after_its_checks():
    with pytest.raises(ValueError, match="read-only"):
        FLEET.capacity_mw[0] = -1


def test_a_replaced_fleet_is_checked_and_stepped_anew():
    finer = replace(FLEET, capacity_mw=[10, 10, 2.5])
    assert (finer.capacity_mw.tolist(), finer.capacity_step_mw) == ([10, 10, 2.5], 2.5)
    assert finer.maintenance_weeks.tolist() == [1, 2, 0]
    with pytest.raises(RowError, match="forced_outage_rate 2"):
        replace(FLEET, forced_outage_rate=2)


@pytest.mark.parametrize("risk", ["exact", "series"])
@pytest.mark.parametrize("criterion", CRITERIA[:-1])
def test_a_weekly_cost_checks_its_week_and_its_mask(criterion, risk):
    problem = replace(PROBLEM, fleet=replace(FLEET, fuel_cost_per_mwh=1))
    cost, out = weekly_cost(problem, criterion, risk=risk), np.array([True, False, False])
    assert cost(2.0, out.tolist()) == cost(2, out)
    for week in (-1, 3, 0.5):
        with pytest.raises(InputError, match=f"week_index is {week}"):
            cost(week, out)
    for mask in ([True], [0, 1, 2], [out], True):
        with pytest.raises(InputError, match="True or False for each of the 3 units"):
            cost(2, mask)
    with pytest.raises(InputError, match="week_index is -1"):
        production_cost(problem, -1)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Fleet([], [], [], []), "0 units"),
        (lambda: Fleet("AB", [1, 2, 3], 0, 0), "one for each unit"),
        (lambda: Fleet("A", ["big"], 0, 0), "capacity_mw must hold numbers"),
        (lambda: Fleet("A", 0.2, 0, 0, capacity_step_mw=1), "round to 0 MW"),
        (lambda: Fleet("A", 1, 0, 0, inflow_mwh={"B": [1]}), "unit B, which is not in"),
        (lambda: Load(np.ones(365)), "365 values"),
        (lambda: Load(np.ones(53 * 168)), "8,904 values"),
        (lambda: Problem(FLEET, flat_load(1)), "Unit B cannot finish"),
        (lambda: Problem(Fleet("A", 1, 0, 0, inflow_mwh={"A": [1]}), PROBLEM.load), "Give 3"),
        (lambda: Neighbour(10, planned_import_mw=-11), "within the tie"),
        (lambda: Neighbour(10, spare_mw=[0, 5], spare_probability=[0.5, 0.6]), "adding up to 1"),
        (lambda: outage_series(FLEET, order=1), "whole number from 2 to"),
        (lambda: outage_table(FLEET, out=[0, 1, 2]), "True or False"),
        (lambda: outage_table(FLEET).loss_probability(np.nan), "finite"),
        (lambda: evaluate(PROBLEM, [1, 3, 0]), "Unit B starts in week 3"),
        (lambda: paper_schedule(PROBLEM, "lolp"), "The choices are reserve, lole_daily"),
        (lambda: paper_schedule(PROBLEM, "fuel_cost"), "Unit B has no fuel_cost_per_mwh"),
        (lambda: paper_schedule(PROBLEM, "maintenance_cost"), "no maintenance_cost_per_kw"),
        (lambda: paper_schedule(PROBLEM, "eue", risk=lambda *_: np.nan), "must be finite"),
    ],
)
def test_messages(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
