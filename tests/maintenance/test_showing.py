"""Results at the end of a cell. The doctests show the usual cases, and these the others."""

from dataclasses import replace

import numpy as np

from gridrel_core.maintenance import BestSchedule, Neighbour, Schedule, evaluate
from tests.maintenance.systems import example_1, example_2


def test_an_evaluation_shows_the_risk_of_the_year_and_what_is_broken():
    assert "52 weeks: LOLE 9.394 h (1.369 d" in repr(evaluate(example_1(), None))
    shown = repr(evaluate(example_2(), np.ones(32)))
    assert "Fuel costs" in shown
    assert "not feasible: unit 1 must start in weeks 5 to 16" in shown


def test_a_schedule_admits_a_wide_gap_and_a_cut():
    best = BestSchedule(np.arange(100), 2.0, 1.9, "", True, criterion="eue")
    assert repr(best).startswith("EUE 2 MWh: no schedule is below 1.9, a gap of 5.00%.\nStart")
    assert repr(best).endswith("39 and 60 more.")
    assert "tells little" in repr(replace(best, lower_bound=1.0))
    assert "short" in repr(replace(best, complete=False))
    assert "short" in repr(Schedule(np.arange(3), complete=False))


def test_a_problem_and_its_neighbour():
    neighbour = Neighbour(100, spare_mw=[0, 50], spare_probability=[0.2, 0.8])
    assert repr(neighbour).endswith("can spare 40 MW.")
    assert repr(replace(example_1(), neighbour=neighbour)) == (
        "Problem of 32 units with 3,405 MW, over 52 weeks with a peak of 2,850 MW, "
        "under 0 constraints, with a neighbour."
    )
