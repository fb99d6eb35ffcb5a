"""The 0-1 programme for the least cost of maintenance (section 3.3)."""

from gridrel_core.maintenance._model._feasibility import solve_or_explain
from gridrel_core.maintenance._model._fleet import require_column
from gridrel_core.maintenance._model._formulation import formulate, to_start_weeks
from gridrel_core.maintenance._model._maintenance_cost import on_time_costs, start_costs
from gridrel_core.maintenance._model._problem import Problem
from gridrel_core.maintenance._paper._schedule import Schedule


def cheapest_maintenance(problem: Problem, time_limit_s: float) -> Schedule:
    """The schedule of least maintenance cost."""
    fleet = problem.fleet
    require_column(fleet, "maintenance_cost_per_kw", fleet.maintenance_weeks > 0)
    form = formulate(problem)
    # The solver gets the surcharges only: beside the whole cost, a week's delay would be lost.
    surcharge = start_costs(fleet, form.unit, form.start_week) - on_time_costs(fleet)[form.unit]
    chosen, proven = solve_or_explain(problem, form, time_limit_s, cost=surcharge)
    return Schedule(to_start_weeks(form, chosen, len(fleet)), proven)
