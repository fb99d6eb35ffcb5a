"""One task of the Monte Carlo: a batch of samples in one year, hydrology and load block."""

from dataclasses import dataclass

import numpy as np

from gridrel_core._checks import Floats, Indices, Mask
from gridrel_core.renewal._dispatch import Dispatcher, StateCosts
from gridrel_core.renewal._network import Network
from gridrel_core.renewal._outlook import DispatchRules

SYSTEM_FIGURES = (
    "lole_hours",
    "eens_mwh",
    "operating_cost",
    "generation_cost",
    "shed_cost",
    "network_lole_hours",
    "network_eens_mwh",
    "network_cost",
    "network_shed_cost",
    "redispatch_cost",
)
CRITERION_COUNT = 5


@dataclass(frozen=True, eq=False)
class Case:
    """One year, hydrology and load block.

    ``hours`` is its weight in the mean year. ``multiples`` turns each candidate's cost of an
    outage into the criteria (31), (33), (35) and (37).
    """

    hours: float
    load_share: float
    inflow_factor: float
    generator_unavailability: Floats
    branch_unavailability: Floats
    multiples: Floats


@dataclass(frozen=True, eq=False)
class Task:
    """With ``earlier_unavailability``, the task finds only the change from that earlier run."""

    network: Network
    rules: DispatchRules
    case: Case
    candidates: Indices
    stream: tuple[int, int, int]
    samples: int
    earlier_unavailability: Floats | None = None


@dataclass(frozen=True, eq=False)
class Columns:
    """Where each figure stands in a sample's row."""

    branch_count: int
    candidate_count: int

    @property
    def widths(self) -> dict[str, int]:
        return {
            "system": len(SYSTEM_FIGURES),
            "gain": self.branch_count,
            "congested": self.branch_count,
            "critical": self.candidate_count,
            "criteria": self.candidate_count * CRITERION_COUNT,
        }

    @property
    def count(self) -> int:
        return sum(self.widths.values())

    def of(self, part: str) -> Indices:
        widths = self.widths
        start = sum(list(widths.values())[: list(widths).index(part)])
        return np.arange(start, start + widths[part])


@dataclass(frozen=True, eq=False)
class Tally:
    """By column: the sum, the sum of squares, and the count that is not zero (``moments``).

    ``products`` are the sums of the criteria's products, for their covariance.
    """

    moments: Floats
    products: Floats


def run_task(task: Task) -> Tally:
    """The task's own stream and its own solver make the result the same wherever it runs."""
    case = task.case
    seed, *key = task.stream
    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
    unit_draws = random.random((task.samples, case.generator_unavailability.size))
    branch_draws = random.random((task.samples, case.branch_unavailability.size))
    generator_up = unit_draws >= case.generator_unavailability
    branch_up = branch_draws >= case.branch_unavailability
    signs = np.ones(task.samples)
    if task.earlier_unavailability is not None:
        earlier_up = branch_draws >= task.earlier_unavailability
        changed = (earlier_up != branch_up).any(axis=1)
        generator_up = np.tile(generator_up[changed], (2, 1))
        branch_up = np.vstack([branch_up[changed], earlier_up[changed]])
        signs = np.repeat([1.0, -1.0], changed.sum())

    columns = Columns(branch_up.shape[1], task.candidates.size)
    rows, counts = np.zeros((0, columns.count)), np.zeros(0)
    if signs.size and case.hours > 0:
        dispatcher = Dispatcher(task.network, task.rules, case.load_share, case.inflow_factor)
        chosen, which = dispatcher.distinct(generator_up, branch_up)
        counts = np.bincount(which, signs).astype(float)
        rows = case.hours * _hourly_rows(task, dispatcher, generator_up[chosen], branch_up[chosen])
    weighted = rows * counts[:, None]
    moments = [weighted, weighted * rows, (rows != 0) * counts[:, None]]
    criteria = columns.of("criteria")
    return Tally(
        np.array([terms.sum(axis=0) for terms in moments]),
        weighted[:, criteria].T @ rows[:, criteria],
    )


def _hourly_rows(task: Task, dispatcher: Dispatcher, generator_up: Mask, branch_up: Mask) -> Floats:
    gains = np.zeros(branch_up.shape)
    costs = StateCosts(*dispatcher.costs(generator_up, branch_up, gains).T)
    system = [
        costs.shed_mw > 0,
        costs.shed_mw,
        costs.cost_per_h,
        costs.cost_per_h - costs.shed_cost_per_h,
        costs.shed_cost_per_h,
        costs.network_shed_mw > 0,
        costs.network_shed_mw,
        costs.network_cost_per_h,
        costs.network_shed_cost_per_h,
        dispatcher.without_noise(costs.network_cost_per_h - costs.network_shed_cost_per_h),
    ]
    switched = _costs_when_switched(dispatcher, generator_up, branch_up, task.candidates)
    rise = dispatcher.without_noise(switched - costs.network_cost_per_h[:, None])
    outage_cost = np.where(branch_up[:, task.candidates], rise, -rise)
    criteria = np.dstack([outage_cost[..., None] * task.case.multiples, gains[:, task.candidates]])
    return np.column_stack(
        [*system, gains, gains != 0, outage_cost != 0, criteria.reshape(len(gains), -1)]
    )


def _costs_when_switched(
    dispatcher: Dispatcher, generator_up: Mask, branch_up: Mask, candidates: Indices
) -> Floats:
    """The network cost by state and candidate, with that candidate in its other state."""
    states = len(branch_up)
    costs = np.empty(candidates.size * states)
    for start in range(0, costs.size, dispatcher.states_at_once):
        pairs = np.arange(start, min(start + dispatcher.states_at_once, costs.size))
        candidate, state = np.divmod(pairs, states)
        switched = branch_up[state]
        switched[np.arange(pairs.size), candidates[candidate]] ^= True
        solved = StateCosts(*dispatcher.costs(generator_up[state], switched).T)
        costs[pairs] = solved.network_cost_per_h
    return costs.reshape(candidates.size, states).T
