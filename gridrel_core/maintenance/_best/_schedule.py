"""`best_schedule` and its result."""

from dataclasses import dataclass

from gridrel_core._checks import COUNT, Ints, check_choice
from gridrel_core._errors import InputError
from gridrel_core._progress import Progress
from gridrel_core.maintenance._best._clock import Clock, OutOfTime
from gridrel_core.maintenance._best._record import Record
from gridrel_core.maintenance._best._search import Search
from gridrel_core.maintenance._model._problem import Problem
from gridrel_core.maintenance._model._weekly_cost import CRITERIA
from gridrel_core.maintenance._paper._methods import paper_schedule

_MOST_EFFORT = 1_000


@dataclass(frozen=True, eq=False)
class BestSchedule:
    """A schedule that meets every constraint, and how far from the optimum it can be.

    Attributes:
        start_weeks: Each unit's first week of maintenance, from 1, or 0 if it has none.
        value: The criterion for this schedule, by exact convolution.
        lower_bound: No feasible schedule has a lower value.
        bound_method: How the bound was proven, in a few words.
        complete: False if the time limit or an interrupt cut the work short. The schedule is
            then still feasible, and the bound still valid.
    """

    start_weeks: Ints
    value: float
    lower_bound: float
    bound_method: str
    complete: bool

    @property
    def gap(self) -> float:
        """The share of ``value`` that a better schedule could save at most.

        The bound allows for rounding, so a proven optimum may show a gap of up to 5e-7.
        """
        return 1 - self.lower_bound / self.value if self.value else 0.0


def best_schedule(
    problem: Problem,
    criterion: str,
    *,
    seed: int = 0,
    effort: float = 1.0,
    time_limit_s: float = 600.0,
    progress: Progress | None = None,
) -> BestSchedule:
    """Search for the best schedule by simulated annealing, and prove a lower bound on the optimum.

    A complete run is never worse than `paper_schedule`, with either risk and either EUE variant.
    The one exception is a fleet so large that the paper's method with exact risk would take
    minutes, where it may be compared with the series alone. Rule 5 is no constraint here: units
    with an ``inflow_mwh`` go wherever the criterion is least.

    Args:
        problem: The system and its constraints.
        criterion: One of `CRITERIA`.
        seed: The same seed and effort give the same schedule, if the run is complete.
        effort: Multiplies the work on the search and on the bound, which is counted in moves and
            iterations. The time is roughly in proportion.
        time_limit_s: When it has passed, or on Ctrl-C, the best so far is returned. A first
            feasible schedule is always sought, and a step under way is finished.
        progress: Told how the work advances.

    Raises:
        InputError: If no schedule exists. The message names the units, constraints and weeks in
            conflict.
        SolverError: If HiGHS cannot tell within the time limit whether one exists.
    """
    check_choice("criterion", criterion, CRITERIA)
    seed = COUNT.check("seed", seed)
    if not 0 < effort <= _MOST_EFFORT:
        raise InputError(f"effort is {effort:g}. Give more than 0 and at most {_MOST_EFFORT:,}.")
    if not time_limit_s > 0:
        raise InputError(f"time_limit_s is {time_limit_s:g}. Give a positive number of seconds.")
    clock, record = Clock(time_limit_s, progress), Record(problem, criterion)
    record.offer(paper_schedule(problem, "reserve", time_limit_s=time_limit_s).start_weeks)
    search = Search(problem, criterion, record, clock, effort)
    try:
        search.run(seed)
    except (OutOfTime, KeyboardInterrupt):
        search.complete = False
    if progress and search.complete:
        progress(1.0, "Done")
    (start_weeks, value), (bound, method) = record.best, record.bound
    return BestSchedule(start_weeks, value, min(bound, value), method, search.complete)
