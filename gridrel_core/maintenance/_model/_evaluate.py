"""The reserve, risk and cost of any schedule."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gridrel_core._checks import Floats, Ints, Mask
from gridrel_core.maintenance._model._costing import Costing, Production
from gridrel_core.maintenance._model._feasibility import describe_rows
from gridrel_core.maintenance._model._formulation import formulate, to_variables
from gridrel_core.maintenance._model._maintenance_cost import start_costs
from gridrel_core.maintenance._model._problem import Problem, checked_starts, start_windows
from gridrel_core.maintenance._model._series import PAPER_ORDER
from gridrel_core.maintenance._model._weekly_cost import model_builder, week_risk


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A schedule's figures, week by week and in total.

    The reserve and the three risk indices count capacity only. Energy limits show in the
    production and the fuel cost.

    Attributes:
        on_maintenance: True where a unit (a column) is on maintenance in a week (a row).
        weekly_peak_mw: The peak load, less any planned import.
        weekly_maintenance_mw: The capacity on maintenance.
        weekly_reserve_mw: The installed capacity less those two.
        weekly_lole_days: The expected number of daily peaks that are not met.
        weekly_lole_hours: The expected number of hours in which the load is not met.
        weekly_eue_mwh: The expected unserved energy.
        weekly_production: Each week's production costing, or None if a unit has no fuel cost.
        maintenance_cost: The cost of all the maintenance, or None if a unit's is not given.
        violations: The start windows and constraints that the schedule breaks, in words.
    """

    on_maintenance: Mask
    weekly_peak_mw: Floats
    weekly_maintenance_mw: Floats
    weekly_reserve_mw: Floats
    weekly_lole_days: Floats
    weekly_lole_hours: Floats
    weekly_eue_mwh: Floats
    weekly_production: tuple[Production, ...] | None
    maintenance_cost: float | None
    violations: tuple[str, ...]

    @property
    def reserve_sum_squares_mw2(self) -> float:
        """The sum of the squared weekly reserves, which is least when they are level."""
        return float(self.weekly_reserve_mw @ self.weekly_reserve_mw)

    @property
    def lole_days(self) -> float:
        """The loss-of-load expectation on daily peaks."""
        return float(self.weekly_lole_days.sum())

    @property
    def lole_hours(self) -> float:
        """The loss-of-load expectation on hourly loads."""
        return float(self.weekly_lole_hours.sum())

    @property
    def eue_mwh(self) -> float:
        """The expected unserved energy."""
        return float(self.weekly_eue_mwh.sum())

    @property
    def weekly_fuel_cost(self) -> Floats | None:
        """Each week's fuel cost with the penalty for unserved energy, or None."""
        if self.weekly_production is None:
            return None
        return np.array([week.fuel_cost + week.penalty for week in self.weekly_production])

    @property
    def fuel_cost(self) -> float | None:
        """The fuel cost with the penalty for unserved energy, or None."""
        weekly = self.weekly_fuel_cost
        return None if weekly is None else float(weekly.sum())


def evaluate(
    problem: Problem,
    start_weeks: ArrayLike | None,
    *,
    risk: str = "exact",
    series_order: int = PAPER_ORDER,
) -> Evaluation:
    """Find the reserve, risk and cost of a schedule, whether or not it is feasible.

    Args:
        problem: The system.
        start_weeks: Each unit's first week of maintenance, or 0 to leave it in service. None
            stands for no maintenance at all, and is checked against no constraint.
        risk: ``exact`` or ``series``, for the LOLE and the EUE. Costs are always exact.
        series_order: The order of the series.
    """
    fleet = problem.fleet
    starts = checked_starts(problem, start_weeks)
    out = problem.on_maintenance(starts)
    build = model_builder(fleet, risk, series_order)
    risks = [
        [week_risk(problem, index, week, model) for index in ("lole_daily", "lole_hourly", "eue")]
        for week, model in enumerate(map(build, out))
    ]
    lole_days, lole_hours, eue_mwh = np.array(risks).T
    production = None
    if not np.isnan(fleet.fuel_cost_per_mwh).any():
        production = tuple(map(Costing(problem), range(problem.weeks), out))
    maintained = np.flatnonzero(starts)
    maintenance_cost = float(start_costs(fleet, maintained, starts[maintained]).sum())
    is_priced = not (np.isnan(maintenance_cost) or np.isnan(fleet.maintenance_cost_per_kw).all())
    peak_mw, maintenance_mw = problem.net_load.weekly_peak_mw, out @ fleet.capacity_mw
    return Evaluation(
        on_maintenance=out,
        weekly_peak_mw=peak_mw,
        weekly_maintenance_mw=maintenance_mw,
        weekly_reserve_mw=fleet.installed_mw - maintenance_mw - peak_mw,
        weekly_lole_days=lole_days,
        weekly_lole_hours=lole_hours,
        weekly_eue_mwh=eue_mwh,
        weekly_production=production,
        maintenance_cost=maintenance_cost if is_priced else None,
        violations=() if start_weeks is None else violations(problem, starts),
    )


def violations(problem: Problem, starts: Ints) -> tuple[str, ...]:
    """What a schedule breaks. A unit outside its window is left out of the other checks."""
    fleet, (first, last) = problem.fleet, start_windows(problem)
    outside = (fleet.maintenance_weeks > 0) & ((starts < first) | (starts > last))
    windows = [
        f"unit {fleet.names[unit]} must start in weeks {first[unit]} to {last[unit]}"
        for unit in np.flatnonzero(outside)
    ]
    form = formulate(problem)
    broken = form.matrix @ to_variables(form, starts) > form.bound
    return (*windows, *describe_rows(problem, form, broken))
