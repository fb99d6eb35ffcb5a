"""The maintenance study: its parameters, and the steps of its notebook."""

from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from gridrel_core._errors import InputError, RowProblem
from gridrel_core._progress import Progress
from gridrel_core.files import Reader, example_path
from gridrel_core.files import maintenance as files
from gridrel_core.maintenance import (
    CRITERIA,
    Evaluation,
    Problem,
    best_schedule,
    evaluate,
    paper_schedule,
)
from gridrel_core.studies._spec import SEED, Parameter, Study
from gridrel_core.studies._wording import rounded

STUDY = Study(
    "maintenance",
    "Schedule a year's maintenance of a fleet of generating units.",
    (
        Parameter("units", "file", "the fleet", layouts=(files.UNITS,)),
        Parameter("load", "file", "the hourly load; needed with units", layouts=(files.LOAD,)),
        Parameter("constraints", "file", "limits on the schedule", layouts=(files.CONSTRAINTS,)),
        Parameter("criterion", "text", "what to minimise", words=CRITERIA),
        Parameter(
            "method",
            "text",
            "our search, the paper's method, or no maintenance at all",
            words=("best", "paper", "none"),
            takes_none=True,
        ),
        SEED,
        Parameter(
            "effort",
            "number",
            "multiplies the work of the method best",
            positive=True,
            at_most=1000,
        ),
        Parameter(
            "time_limit_s", "number", "when the method best stops, with what it has", positive=True
        ),
        Parameter(
            "rule_risk",
            "text",
            "how the paper's rules find a week's risk",
            words=("series", "exact"),
        ),
        Parameter(
            "eue_variant",
            "integer",
            "the paper's rule for eue: 1 for the least EUE, 2 for its least rise",
            at_least=1,
            at_most=2,
        ),
        Parameter(
            "inflows",
            "file",
            "hydro units, which the paper's method puts in their driest weeks",
            layouts=(files.INFLOWS,),
        ),
        Parameter("positive_reserve", "flag", "the units in service must exceed each week's peak"),
        Parameter("penalty_per_mwh", "number", "the price of unserved energy in the fuel cost"),
        Parameter("capacity_step_mw", "number", "round the capacities to this", positive=True),
        Parameter(
            "neighbour_units", "file", "a neighbour who can help", layouts=(files.NEIGHBOUR_UNITS,)
        ),
        Parameter("neighbour_load_mw", "number", "that neighbour's own load"),
        Parameter("tie_mw", "number", "the capacity of the tie to it"),
        Parameter("help_cost_per_mwh", "number", "the price of its emergency help"),
    ),
    {
        "schedule.csv": "each maintained unit's start_week (from 1) and end_week",
        "weeks.csv": "each week's peak, capacity on maintenance, reserve, risk and fuel cost",
    },
    chapter="1",
)

# For each criterion: its figure in an Evaluation, its name and its unit.
_FIGURES = {
    "reserve": ("reserve_sum_squares_mw2", "sum of squared reserves", " MW²"),
    "lole_daily": ("lole_days", "LOLE on daily peaks", " days"),
    "lole_hourly": ("lole_hours", "LOLE on hourly loads", " hours"),
    "eue": ("eue_mwh", "expected unserved energy", " MWh"),
    "fuel_cost": ("fuel_cost", "fuel cost with the penalty", ""),
    "maintenance_cost": ("maintenance_cost", "maintenance cost", ""),
}
_ROUNDING_GAP = 1e-6
_PASSED_ON = [
    "inflows",
    "neighbour_units",
    "neighbour_load_mw",
    "tie_mw",
    "help_cost_per_mwh",
    "capacity_step_mw",
]


def load_problem(given: SimpleNamespace, reader: Reader) -> Problem:
    units, load, constraints = given.units, given.load, given.constraints
    if units and not load:
        raise InputError("Your own units need your own load. Add -p load FILE.")
    if not units:
        # Only the paper's second example has costs.
        priced = given.criterion.endswith("_cost")
        units = example_path("rts79/units_example2.csv" if priced else "rts79/units.csv")
        load = load or example_path("rts79/load.csv")
        if priced and not constraints:
            constraints = example_path("rts79/constraints_example2.csv")
    options = {name: getattr(given, name) for name in _PASSED_ON}
    problem = files.read_problem(units, load, constraints=constraints, reader=reader, **options)
    if given.criterion.endswith("_cost") and given.method != "none":
        _require_costs(reader, units, given.criterion)
    return replace(
        problem, positive_reserve=given.positive_reserve, penalty_per_mwh=given.penalty_per_mwh
    )


def _require_costs(reader: Reader, units: Any, criterion: str) -> None:
    """The kernel would refuse too, but could not name the rows."""
    table = reader.table(units, files.UNITS)
    column = "fuel_cost_per_mwh" if criterion == "fuel_cost" else "maintenance_cost_per_kw"
    needed = (table["maintenance_weeks"] > 0) | (criterion == "fuel_cost")
    if absent := np.flatnonzero(np.isnan(table[column]) & needed).tolist():
        message = f"the criterion {criterion} needs this cost. Give it, or 0."
        table.refuse([RowProblem(tuple(absent), message, column)])


@dataclass(frozen=True)
class Outcome:
    """A schedule beside the year without maintenance."""

    problem: Problem
    given: SimpleNamespace
    result: Evaluation
    without: Evaluation
    complete: bool
    lower_bound: float | None
    bound_method: str | None

    @property
    def gap(self) -> float | None:
        value = getattr(self.result, _FIGURES[self.given.criterion][0])
        if self.lower_bound is None:
            return None
        return max(1 - self.lower_bound / value, 0.0) if value else 0.0

    def answer(self) -> str:
        risk = (
            f"load is expected to be lost for {rounded(self.result.lole_hours)} hours "
            f"in the {self.problem.weeks} weeks"
        )
        if self.given.method == "none":
            return f"Without maintenance, {risk}."
        risk += f", against {rounded(self.without.lole_hours)} without maintenance"
        field, name, unit = _FIGURES[self.given.criterion]
        if self.given.criterion != "lole_hourly":
            risk += f", and the {name} is {rounded(getattr(self.result, field))}{unit}"
        if self.gap is None:
            return f"Under the schedule of the paper's method, {risk}."
        room = f"more than {_percent_up(self.gap)} better"
        room = room if self.gap > _ROUNDING_GAP else "better, to six digits"
        return f"Under this schedule, {risk}; no schedule can do {room}."

    def warnings(self) -> list[str]:
        lines = []
        if not self.complete:
            lines.append(
                "A limit or an interrupt cut the search short. The schedule meets every "
                "constraint, but a longer run may find a better one."
            )
        if self.given.inflows and self.given.method != "paper":
            lines.append("The inflows were not used: only the method paper applies rule 5.")
        return lines

    def assumptions(self) -> list[str]:
        given, problem = self.given, self.problem
        lines = [
            "Units fail independently, and are either fully available or out. The load is known.",
            "Risk is found by exact convolution. Load is lost when capacity is strictly below it.",
            "Each maintenance is unbroken, and ends within the weeks of the load.",
            *(f"Constraint: {constraint}." for constraint in problem.constraints),
        ]
        optional = {
            "The units are the book's example, the IEEE Reliability Test System.": not given.units,
            "The units in service exceed the peak load in every week.": (
                problem.positive_reserve and given.method != "none"
            ),
            f"Capacities are rounded to {given.capacity_step_mw} MW.": given.capacity_step_mw,
            "Energy limits bear on the fuel cost only, not on LOLE or EUE.": (
                np.isfinite(problem.fleet.energy_limit_mwh).any()
            ),
            "Planned exchange is firm, and the tie does not fail.": problem.neighbour,
            f"The lower bound is proven by {self.bound_method}.": self.bound_method,
        }
        return lines + [line for line, applies in optional.items() if applies]

    def figures(self) -> pd.DataFrame:
        rows = [
            (
                name[0].upper() + name[1:] + (f",{unit}" if unit else ""),
                *(rounded(getattr(each, field) or 0) for each in (self.result, self.without)),
            )
            for field, name, unit in _FIGURES.values()
            if getattr(self.result, field) is not None
        ]
        return pd.DataFrame(rows, columns=["Figure", "This schedule", "No maintenance"])

    def summary(self) -> dict[str, Any]:
        totals = {field: getattr(self.result, field) for field, _, _ in _FIGURES.values()}
        return totals | {
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "complete": self.complete,
        }

    def schedule(self) -> pd.DataFrame:
        fleet, out = self.problem.fleet, self.result.on_maintenance
        start = out.argmax(axis=0) + 1
        table = {"unit": fleet.names, "start_week": start, "end_week": start + out.sum(axis=0) - 1}
        frame = pd.DataFrame(table | {"capacity_mw": fleet.capacity_mw})
        return frame.loc[np.flatnonzero(out.any(axis=0))].reset_index(drop=True)

    def weeks(self) -> pd.DataFrame:
        names = [
            "peak_mw",
            "maintenance_mw",
            "reserve_mw",
            "lole_days",
            "lole_hours",
            "eue_mwh",
            "fuel_cost",
        ]
        columns = {name: getattr(self.result, f"weekly_{name}") for name in names}
        known = {name: values for name, values in columns.items() if values is not None}
        return pd.DataFrame({"week": np.arange(1, self.problem.weeks + 1), **known})


def solve(problem: Problem, given: SimpleNamespace, progress: Progress) -> Outcome:
    starts, complete, bound, bound_method = None, True, None, None
    shared = {"time_limit_s": given.time_limit_s, "progress": progress}
    if given.method == "best":
        best = best_schedule(
            problem, given.criterion, seed=given.seed, effort=given.effort, **shared
        )
        starts, complete = best.start_weeks, best.complete
        bound, bound_method = best.lower_bound, best.bound_method
    elif given.method == "paper":
        rule = paper_schedule(
            problem, given.criterion, risk=given.rule_risk, eue_variant=given.eue_variant, **shared
        )
        starts, complete = rule.start_weeks, rule.complete
    without = evaluate(problem, None)
    result = without if starts is None else evaluate(problem, starts)
    return Outcome(problem, given, result, without, complete, bound, bound_method)


def _percent_up(share: float) -> str:
    """Rounded up, so that the claim stays true."""
    return f"{np.ceil(share * 1000 - 1e-6) / 10:z.1f}%"
