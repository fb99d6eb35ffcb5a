"""The paper's Monte Carlo over rates and loads, and the chance that a placement stays best."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from gridrel_core._checks import COUNT, Range, Whole
from gridrel_core._errors import InputError
from gridrel_core._progress import Progress
from gridrel_core.estimate import Estimate
from gridrel_core.feeder._feeder import Case, Feeder, zones_with
from gridrel_core.feeder._placement import MOST_STEPS, check_request, solve
from gridrel_core.feeder._reliability import check_weights, ratio
from gridrel_core.feeder._zones import Faults, Floats, Rows, Zones

MOST_SAMPLES = 1_000_000
MOST_SECTION_SAMPLES = 2_000_000_000
MOST_RESULTS = 20_000_000
MOST_SD = 0.4
_BATCH_VALUES = 8_000_000
_TIE = 1e-9


@dataclass(frozen=True, kw_only=True)
class Uncertainty:
    """Standard deviations of the factors on each mean. The defaults are the paper's.

    Every component and load has its own independent normal factor with a mean of 1. A negative
    factor counts as 0; the limit of 0.4 on a deviation keeps the bias from that under 0.1%.

    Attributes:
        rate_sd: For the failure rates of sections and devices.
        load_sd: For the loads.
    """

    rate_sd: float = 0.10
    load_sd: float = 0.07

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            Range(0, MOST_SD).check(name, value)


_PAPER = Uncertainty()


@dataclass(frozen=True, eq=False)
class SampledIndices:
    """Arrays with one row for each placement and one column for each sample.

    Attributes:
        saifi: Interruptions for each customer and year.
        saidi_h: Hours without supply for each customer and year.
        aens_kwh: Energy not supplied for each customer and year.
        objective: The paper's F, against the same sample with no new reclosers.
    """

    saifi: Floats
    saidi_h: Floats
    aens_kwh: Floats
    objective: Floats


@dataclass(frozen=True)
class Robustness:
    """How a placement fares against the best one for each sample.

    Attributes:
        chance_best: The share of the samples in which no placement of as many is better.
        regret: How far its objective lies above each sample's best, on average.
        winners: Each placement that won a sample, with its share, the most frequent first.
        samples: The samples searched. On a large feeder they are fewer than were asked for.
        proven: Whether every sample's best was proven. If not, the chance may be too high.
    """

    chance_best: Estimate
    regret: Estimate
    winners: tuple[tuple[tuple[str, ...], float], ...]
    samples: int
    proven: bool


def sample_indices(
    feeder: Feeder,
    placements: Iterable[Iterable[object]],
    *,
    samples: int = 1000,
    seed: int = 0,
    uncertainty: Uncertainty = _PAPER,
    weights: Sequence[float] = (1, 1, 1),
    progress: Progress | None = None,
) -> SampledIndices:
    """Evaluate several placements on the same random rates and loads.

    Args:
        feeder: The feeder, at its mean inputs.
        placements: For each placement, the sections that get a recloser. It may be empty.
        samples: How many sets of rates and loads to draw.
        seed: The seed. The draws do not depend on the order of the feeder's rows.
        uncertainty: The spread of the rates and loads.
        weights: The weights of SAIFI, SAIDI and AENS in the objective.
        progress: Told of each batch of samples.
    """
    check_weights(weights)
    rows = [feeder.rows(sites) for sites in placements]
    samples = check_sampling(feeder, len(rows), samples)
    totals, objective = np.empty((3, len(rows), samples)), np.empty((len(rows), samples))
    zones_of = lru_cache(maxsize=16)(lambda at: zones_with(feeder, rows[at]))
    for batch in _batches(feeder, samples, seed, uncertainty):
        for at, sites in enumerate(rows):
            found = batch.totals_with(feeder, zones_of(at), sites)
            totals[:, at, batch.span] = found
            objective[at, batch.span] = np.dot(weights, ratio(found, batch.totals))
        if progress:
            progress(batch.span.stop / samples, "sampling the indices")
    saifi, saidi_h, aens_kwh = totals / feeder.customers.sum()
    return SampledIndices(saifi, saidi_h, aens_kwh, objective)


def check_sampling(feeder: Feeder, placements: int, samples: int) -> int:
    samples = Whole(1, MOST_SAMPLES).check("samples", samples)
    results = placements * samples
    if results > MOST_RESULTS or results * len(feeder.nodes) > MOST_SECTION_SAMPLES:
        raise InputError(
            f"{placements:,} placements × {samples:,} samples × {len(feeder.nodes):,} sections is "
            f"too much: the limit is {MOST_SECTION_SAMPLES:,}, and {MOST_RESULTS:,} for the first "
            "two. Draw fewer samples."
        )
    return samples


def assess_robustness(
    feeder: Feeder,
    sites: Iterable[object],
    *,
    samples: int = 1000,
    seed: int = 0,
    uncertainty: Uncertainty = _PAPER,
    weights: Sequence[float] = (1, 1, 1),
    most_steps: int = MOST_STEPS,
    progress: Progress | None = None,
) -> Robustness:
    """Find the best placement afresh for each sample, and see how often ``sites`` equals it.

    Args:
        feeder: The feeder, at its mean inputs.
        sites: The placement on trial. Its rivals are all placements of as many reclosers.
        samples: How many sets of rates and loads to draw, at most.
        seed: The seed. It gives the same draws as in ``sample_indices``.
        uncertainty: The spread of the rates and loads.
        weights: The weights of SAIFI, SAIDI and AENS in the objective.
        most_steps: The work allowed. Sampling stops once it is spent, but not before two samples.
        progress: Told of each sample.
    """
    samples = Whole(2, MOST_SAMPLES).check("samples", samples)
    rows = np.sort(feeder.rows(sites))
    check_request(feeder, len(rows), weights)
    ours, zones = tuple(feeder.nodes[row] for row in rows), zones_with(feeder, rows)

    def trials() -> Iterator[tuple[Case, float]]:
        for batch in _batches(feeder, samples, seed, uncertainty):
            ratios = ratio(batch.totals_with(feeder, zones, rows), batch.totals)
            for sample, objective in enumerate(np.dot(weights, ratios).tolist()):
                yield batch.case(sample), objective

    winners, regrets, proven, spent = [], [], True, 0
    for case, objective in trials():
        placements, steps = solve(feeder, case, len(rows), weights, most_steps)
        best = placements[-1]
        beaten = objective - best.objective > _TIE * sum(weights)
        winners.append(best.sites if beaten else ours)
        regrets.append(objective - best.objective if beaten else 0.0)
        proven, spent = proven and best.proven, spent + steps
        if progress:
            share = max(len(winners) / samples, spent / most_steps)
            progress(min(share, 1.0), "placing the reclosers for each sample")
        if spent > most_steps and len(winners) >= 2:
            break
    return Robustness(
        Estimate.from_samples([winner == ours for winner in winners]),
        Estimate.from_samples(regrets),
        tuple((sites, wins / len(winners)) for sites, wins in Counter(winners).most_common()),
        len(winners),
        proven,
    )


@dataclass(frozen=True, eq=False)
class _Batch:
    """Some of the samples, one in each column."""

    span: slice
    faults: Faults
    new_reclosers: Faults
    load_below_kw: Floats
    totals: Floats

    def totals_with(self, feeder: Feeder, zones: Zones, sites: Rows) -> Floats:
        faults = self.faults.joined(self.new_reclosers, sites)
        return zones.totals(faults, feeder._prepared.customers_below, self.load_below_kw)

    def case(self, sample: int) -> Case:
        return Case(
            self.faults.by_section(len(self.load_below_kw), sample),
            self.new_reclosers.per_year(sample),
            self.load_below_kw[:, sample].copy(),
            tuple(self.totals[:, sample].tolist()),
        )


def _batches(feeder: Feeder, samples: int, seed: int, spread: Uncertainty) -> Iterator[_Batch]:
    seed = COUNT.check("seed", seed)
    today, count = feeder._prepared, len(feeder.nodes)
    # Random numbers are dealt in the order of the names, so sorting a file changes nothing.
    rank = np.argsort(sorted(range(count), key=feeder.nodes.__getitem__))
    owners = np.concatenate([rank, rank, rank[today.faults.owner]])
    turn = np.argsort(np.argsort(owners, kind="stable"))
    generator, size = np.random.default_rng(seed), max(1, _BATCH_VALUES // len(turn))

    def scaled(means: Floats, sd: float, normal: Floats) -> Floats:
        normal *= sd  # In place, since a batch is large.
        normal += 1
        return np.multiply(np.maximum(normal, 0.0, out=normal), means, out=normal)

    for start in range(0, samples, size):
        span = slice(start, min(start + size, samples))
        normal = generator.standard_normal((span.stop - start, len(turn))).T[turn]
        for_loads, *for_rates = np.split(normal, [count, 2 * count])
        new_reclosers, faults = (
            replace(means, rate=scaled(means.rate, spread.rate_sd, drawn))
            for means, drawn in zip((today.new_reclosers, today.faults), for_rates, strict=True)
        )
        load_kw = scaled(feeder.load_kw[:, None], spread.load_sd, for_loads)
        load_below_kw = feeder.tree.sum_downstream(load_kw)
        totals = today.zones.totals(faults, today.customers_below, load_below_kw)
        yield _Batch(span, faults, new_reclosers, load_below_kw, totals)
