"""A Monte Carlo run: its cases, its running sums, and the estimates that they give."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gridrel_core._checks import COUNT, Floats, Indices, Whole
from gridrel_core._errors import InputError
from gridrel_core._progress import Progress
from gridrel_core._workers import Runner, task_runner
from gridrel_core.renewal._network import Network
from gridrel_core.renewal._offers import Offers
from gridrel_core.renewal._outlook import Outlook
from gridrel_core.renewal._results import BoundedEstimate, Simulation, YearFigures
from gridrel_core.renewal._sampling import (
    CRITERION_COUNT,
    SYSTEM_FIGURES,
    Case,
    Columns,
    Task,
    run_task,
)

MOST_SAMPLES = 100_000_000
MOST_CANDIDATES = 300
_MOST_SUMS = 10_000_000
_MOST_WORK = 10**12
_RULE_OF_THREE = -math.log(0.05)


class Run:
    """Sums over the samples of every case, which is all that is kept of them.

    Unavailabilities end in an axis of two, forced and planned: ``forecast`` by year and branch,
    ``average`` and ``renewed`` by candidate.
    """

    def __init__(
        self,
        network: Network,
        outlook: Outlook,
        samples: int,
        seed: int,
        forecast: Floats,
        candidates: Indices,
        average: Floats,
        renewed: Floats,
    ) -> None:
        samples = Whole(2, MOST_SAMPLES).check("samples", samples)
        seed = COUNT.check("seed", seed)
        self._network, self._outlook, self._samples, self._seed = network, outlook, samples, seed
        self.candidates, self._renewed = candidates, renewed
        self._columns = Columns(len(network.branches.names), candidates.size)
        self._shape = outlook.years, len(outlook.hydrologies.names), outlook.blocks.hours.size
        self._check_size()
        self._cases = [self._case(place, forecast, average) for place in np.ndindex(*self._shape)]
        self._worst = np.array([self._worst_hour(case) for case in self._cases])
        self._moments = np.zeros((3, len(self._cases), self._columns.count))
        self._products = np.zeros((candidates.size * CRITERION_COUNT,) * 2)

    def _check_size(self) -> None:
        network, cases, candidates = self._network, math.prod(self._shape), self.candidates.size
        if candidates > MOST_CANDIDATES:
            raise InputError(
                f"There are {candidates:,} candidates, and the limit is {MOST_CANDIDATES}. "
                "Screen them more strictly, or study one region at a time."
            )
        if cases > (most_cases := _MOST_SUMS // max(self._columns.count, 100)):
            raise InputError(
                f"Years, hydrologies and load blocks make {cases:,} cases, and the limit for this "
                f"network is {most_cases:,}. Merge some load blocks."
            )
        size = sum(len(part.names) for part in (network.buses, network.branches))
        if self._samples > (most := _MOST_WORK // (cases * (1 + candidates) * size)):
            raise InputError(
                f"{self._samples:,} samples would take days. For this network, {cases:,} cases and "
                f"{candidates} candidates the limit is {most:,}. Draw fewer."
            )

    def _case(self, place: tuple[int, ...], forecast: Floats, average: Floats) -> Case:
        year, water, block = place
        outlook, units = self._outlook, self._network.generators
        counted = self._counted(block)
        unavailability = forecast[year] @ counted
        q = unavailability[self.candidates]
        multiples = [q - average @ counted, q - self._renewed @ counted, 1 - q, np.ones_like(q)]
        probability = outlook.hydrologies.probability[water]
        return Case(
            hours=outlook.blocks.hours[block] * probability / outlook.years,
            load_share=outlook.blocks.share_of_peak[block] * (1 + outlook.load_growth) ** year,
            inflow_factor=outlook.hydrologies.inflow_factor[water],
            generator_unavailability=units.forced_outage_rate
            + counted[1] * units.planned_unavailability,
            branch_unavailability=unavailability,
            multiples=np.round(np.column_stack(multiples), 15),
        )

    def _counted(self, block: int) -> Floats:
        return np.array([1.0, self._outlook.blocks.summer[block]])

    def _worst_hour(self, case: Case) -> tuple[float, float]:
        """The load, and the cost of losing it all. Both are zero if nothing is left to chance."""
        offers = Offers(self._network, self._outlook.rules, case.load_share, case.inflow_factor)
        q = np.append(case.generator_unavailability, case.branch_unavailability)
        chance = ((q > 0) & (q < 1)).any()
        return chance * offers.demand_mw.sum(), chance * offers.blackout_cost_per_h

    def sample(self, runner: Runner, progress: Progress | None) -> None:
        self._add(runner, progress, [None] * len(self._cases))

    def renew(self, position: int, runner: Runner, progress: Progress | None) -> None:
        """Renew a candidate and drop it from the list. Only samples that change are solved."""
        branch, renewed = self.candidates[position], self._renewed[position]
        stays = np.arange(self.candidates.size) != position
        criteria = np.repeat(stays, CRITERION_COUNT)
        kept = np.ones(self._columns.count, dtype=bool)
        kept[self._columns.of("critical")], kept[self._columns.of("criteria")] = stays, criteria
        self._moments = self._moments[..., kept]
        self._products = self._products[np.ix_(criteria, criteria)]
        self.candidates, self._renewed = self.candidates[stays], self._renewed[stays]
        self._columns = replace(self._columns, candidate_count=self.candidates.size)

        earlier: list[Floats | None] = [case.branch_unavailability for case in self._cases]
        for at, case in enumerate(self._cases):
            unavailability = case.branch_unavailability.copy()
            unavailability[branch] = renewed @ self._counted(at % self._shape[2])
            self._cases[at] = replace(
                case, branch_unavailability=unavailability, multiples=case.multiples[stays]
            )
        self._add(runner, progress, earlier)

    def _add(self, runner: Runner, progress: Progress | None, earlier: list[Floats | None]) -> None:
        batch = _batch_samples(self._network)
        starts = range(0, self._samples, batch)

        def tasks() -> Iterator[Task]:
            for at, case in enumerate(self._cases):
                for number, start in enumerate(starts):
                    stream, size = (self._seed, at, number), min(batch, self._samples - start)
                    rules = self._outlook.rules
                    yield Task(
                        self._network, rules, case, self.candidates, stream, size, earlier[at]
                    )

        total = len(self._cases) * len(starts)
        for done, tally in enumerate(runner(run_task, tasks())):
            self._moments[:, done // len(starts)] += tally.moments
            self._products += tally.products
            if progress:
                progress((done + 1) / total, f"batch {done + 1:,} of {total:,}")

    def _estimates(
        self, columns: Indices, worst: Floats, cases: slice = slice(None), scale: float = 1.0
    ) -> list[BoundedEstimate]:
        """``worst`` is the most that an hour can add to the columns, by case and column."""
        n = self._samples
        sums, squares, seen = self._moments[:, cases][..., columns]
        # A renewal subtracts sums, which can leave a rounding error where nothing remains.
        sums, squares = sums * (seen > 0), squares * (seen > 0)
        spread = squares - sums**2 / n
        variance = np.where(spread > 1e-12 * squares, spread, 0).sum(axis=0) / (n * (n - 1))
        # No event in any case means that their probabilities add up to under 3/n, at 95%.
        hours = np.array([case.hours for case in self._cases[cases]])
        stakes = hours[:, None] * np.broadcast_to(worst, (len(self._cases), columns.size))[cases]
        bounds = np.minimum(stakes.max(axis=0) * _RULE_OF_THREE / n, stakes.sum(axis=0))
        bounds *= scale * ~seen.any(axis=0)
        return [
            BoundedEstimate(float(mean), float(error), float(bound) or None)
            for mean, error, bound in zip(
                scale * sums.sum(axis=0) / n, scale * np.sqrt(variance), bounds, strict=True
            )
        ]

    def _hours(self, part: str) -> list[BoundedEstimate]:
        return self._estimates(self._columns.of(part), np.sign(self._worst[:, :1]))

    def _year(self, cases: slice = slice(None), scale: float = 1.0) -> YearFigures:
        load_mw, cost_per_h = self._worst.T
        by_unit = {"hours": np.sign(load_mw), "mwh": load_mw, "cost": cost_per_h}
        worst = np.column_stack([by_unit[name.rpartition("_")[2]] for name in SYSTEM_FIGURES])
        estimates = self._estimates(self._columns.of("system"), worst, cases, scale)
        return YearFigures(**dict(zip(SYSTEM_FIGURES, estimates, strict=True)))

    def mean_year(self) -> YearFigures:
        return self._year()

    def simulation(self) -> Simulation:
        years, _, blocks = self._shape
        water, names = self._outlook.hydrologies, self._network.branches.names
        places = itertools.product(range(years), zip(water.names, water.probability, strict=True))
        scenarios = {
            (year + 1, name): self._year(slice(at * blocks, (at + 1) * blocks), years / probability)
            for at, (year, (name, probability)) in enumerate(places)
            if probability > 0
        }
        gains = self._estimates(self._columns.of("gain"), self._worst[:, 1:])
        return Simulation(
            self.mean_year(),
            scenarios,
            dict(zip(names, gains, strict=True)),
            dict(zip(names, self._hours("congested"), strict=True)),
            self._samples,
        )

    def critical_hours(self) -> list[BoundedEstimate]:
        return self._hours("critical")

    def criteria(self) -> list[BoundedEstimate]:
        """The five criteria of the first candidate, then those of the second, and so on."""
        ones = np.ones((self.candidates.size, 1))
        multiples = [np.abs(np.hstack([case.multiples, ones])).ravel() for case in self._cases]
        return self._estimates(self._columns.of("criteria"), self._worst[:, 1:] * multiples)

    def criteria_covariance(self) -> Floats:
        n, sums = self._samples, self._moments[0][:, self._columns.of("criteria")]
        covariance: Floats = (self._products - sums.T @ sums / n) / (n * (n - 1))
        return covariance


def _batch_samples(network: Network) -> int:
    """A small network repeats its states, which a large batch solves once. A large network does
    not, and small batches then keep every worker busy and the progress fresh."""
    return min(max(10**10 // network._size**3, 50), 10_000)


def recorded_unavailability(network: Network, years: int) -> Floats:
    """The network's own unavailabilities in the shape of a forecast."""
    branches = network.branches
    one_year = np.column_stack([branches.unavailability, branches.planned_unavailability])
    return np.repeat(one_year[None], years, axis=0)


def simulate(
    network: Network,
    *,
    outlook: Outlook | None = None,
    samples: int = 10_000,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Sample the outages of generators and branches, and dispatch every state.

    Args:
        network: The system.
        outlook: Load blocks, hydrologies, years and prices. By default, a year at peak load.
        samples: The samples in each year, hydrology and load block.
        seed: The same seed gives the same figures, wherever the work is done.
        workers: How many local processes share the work.
        scheduler: The address of a running Dask cluster, to use in their place.
        progress: Called as the work proceeds.

    Raises:
        SolverError: A state has no optimum. The message names it.
    """
    outlook = outlook or Outlook()
    forecast, nobody = recorded_unavailability(network, outlook.years), np.zeros((0, 2))
    run = Run(network, outlook, samples, seed, forecast, np.zeros(0, np.intp), nobody, nobody)
    with task_runner(workers, scheduler) as runner:
        run.sample(runner, progress)
    return run.simulation()
