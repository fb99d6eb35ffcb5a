"""The effective load-carrying capability (ELCC) of a resource."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any, TypeVar

import numpy as np

from gridrel_core._checks import Floats, check_choice
from gridrel_core._errors import InputError, list_names
from gridrel_core._progress import Progress
from gridrel_core._workers import task_runner
from gridrel_core.adequacy._arrays import Arrays, weather_years
from gridrel_core.adequacy._results import FIGURES
from gridrel_core.adequacy._simulate import Means, batches, whole_rounds
from gridrel_core.adequacy._system import Stores, System, Units
from gridrel_core.estimate import Estimate

METRICS = FIGURES[:2]
_WEATHER = {"wind": "wind_mw", "solar": "solar_mw"}
_PRECISION = 1e-3  # Of the resource's size.
_USUAL_RUNS = 10
_Record = TypeVar("_Record", Units, Stores)


@dataclass(frozen=True, repr=False)
class Credit:
    """The constant load that a resource lets the system add, at unchanged risk.

    Attributes:
        elcc_mw: That load, with its standard error. NaN if no loss was seen without the resource.
        size_mw: The resource's capacity; for wind or sun, its highest output.
        metric: The index that is held equal.
        without: That index without the resource.
    """

    elcc_mw: Estimate
    size_mw: float
    metric: str
    without: Estimate

    @property
    def interval_mw(self) -> tuple[float, float]:
        """The 95% confidence interval."""
        mean, reach = self.elcc_mw.mean, 1.96 * self.elcc_mw.standard_error
        low, high = np.clip([mean - reach, mean + reach], 0, self.size_mw).tolist()
        return low, high

    def __repr__(self) -> str:
        held = "EUE" if self.metric == "eue_mwh" else "LOLE"
        return f"ELCC {self.elcc_mw} MW of {self.size_mw:,.6g} MW, at equal {held}"


def capacity_credit(
    system: System,
    resource: str | Sequence[str],
    samples: int = 10_000,
    *,
    metric: str = "eue_mwh",
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Credit:
    """Find the load that takes the system back to the risk that it has without a resource.

    Every run meets the same outages, so the risk is a smooth function of the load, and the error
    is that of a paired difference. The load is added where the resource stands.

    Args:
        system: The system, with the resource in it.
        resource: A unit, a store, ``"wind"`` or ``"solar"``; or several, to be valued together.
        samples: The years in each of about ten runs.
        metric: What is held equal: ``"eue_mwh"`` or ``"lole_hours"``.
        seed: As for ``simulate``, like ``workers``, ``scheduler`` and ``progress``.

    >>> units = Units(["A", "B", "firm"], [100, 100, 30], [950, 950, math.inf], 50)
    >>> round(capacity_credit(System(units, [150] * 168), "firm", 200).elcc_mw.mean)
    30
    """
    from scipy.optimize import brentq

    check_choice("metric", metric, METRICS)
    reduced, area_size_mw = without_resource(system, resource)
    years, size_mw = weather_years(system), float(area_size_mw.sum())
    samples, runs = whole_rounds(samples, len(years)), 0

    def loaded(added_mw: float) -> list[Arrays]:
        added = added_mw * area_size_mw[:, None] / size_mw
        return [year._replace(firm_mw=year.firm_mw - added) for year in years]

    with task_runner(workers, scheduler) as run:

        def risks(arrays: list[Arrays]) -> Iterator[tuple[int, Floats]]:
            nonlocal runs
            runs += 1
            for year, totals, _, _ in batches(run, arrays, samples, seed):
                if progress:
                    progress(min(runs / (_USUAL_RUNS + 1), 0.99), f"capacity credit, run {runs}")
                yield year, totals[:, -1, METRICS.index(metric)]

        def mean_of(values: Iterator[tuple[int, Floats]]) -> Estimate:
            means = Means(len(years))
            for year, each in values:
                means.add(year, each)
            return means.estimate()

        target = mean_of(risks(weather_years(reduced)))
        if not target.mean:
            return Credit(Estimate(math.nan, math.nan), size_mw, metric, target)

        @cache
        def excess(added_mw: float) -> float:
            """Risk grows about exponentially, so its logarithm takes few steps to solve. A tie
            counts as under the target, which finds the most load that keeps the risk."""
            ratio = mean_of(risks(loaded(added_mw))).mean / target.mean
            return math.log(max(ratio, 1e-3)) - 1e-9

        if excess(size_mw) <= 0 or excess(0) > 0:
            elcc_mw = size_mw * (excess(size_mw) <= 0)
        else:
            elcc_mw = brentq(excess, 0, size_mw, xtol=_PRECISION * size_mw)
        pairs = zip(risks(loaded(elcc_mw)), risks(weather_years(reduced)), strict=True)
        gap = mean_of((year, ours - theirs) for (year, ours), (_, theirs) in pairs)
        # The gap's error becomes one in MW through the slope. A LOLE moves in steps, so the
        # slope is taken over a stretch in which the risk rises by more than that error.
        error, step_mw, rise = gap.standard_error / target.mean, size_mw / 80, 0.0
        while error and rise <= 2 * error and step_mw < size_mw:
            step_mw *= 4
            rise = excess(elcc_mw + step_mw) - excess(elcc_mw)
    error_mw = min(error * step_mw / max(rise, 1e-12), size_mw)
    error_mw = math.hypot(error_mw, _PRECISION * size_mw / 2)
    return Credit(Estimate(float(elcc_mw), error_mw), size_mw, metric, target)


def without_resource(system: System, resource: str | Sequence[str]) -> tuple[System, Floats]:
    """The system without the resource, and the resource's size in each area."""
    names = {str(name) for name in np.atleast_1d(np.array(resource, dtype=object))}
    stores, size_mw = system.stores or Stores([], 1, 1), np.zeros(len(system.areas))
    known = [*(w for w in _WEATHER if system.hourly(_WEATHER[w]).max() > 0), *stores.names]
    known += system.units.names
    if not names or names - set(known):
        unknown = list_names(sorted(names - set(known))) or "named"
        raise InputError(f"There is no resource {unknown}. Choose from {list_names(known)}.")
    if twice := sorted(name for name in names if known.count(name) > 1):
        raise InputError(f"More than one resource is called {list_names(twice)}. Rename one.")

    def rest(record: _Record, power_mw: Floats) -> _Record:
        gone = np.array([name in names for name in record.names], dtype=bool)
        np.add.at(size_mw, system.positions(record.area)[gone], power_mw[gone])
        columns = {
            each.name: np.array(getattr(record, each.name), object) for each in fields(record)
        }
        return type(record)(**{name: column[~gone] for name, column in columns.items()})  # type: ignore[arg-type]

    changes: dict[str, Any] = {
        "units": rest(system.units, system.units.capacity_mw),
        "stores": rest(stores, stores.power_mw),
        "schedule": [outage for outage in system.schedule if str(outage[0]) not in names],
    }
    for name in sorted(names & set(_WEATHER) - {*stores.names, *system.units.names}):
        size_mw += system.hourly(_WEATHER[name]).max(axis=1).clip(0)
        changes[_WEATHER[name]] = 0.0
    if not size_mw.any():
        raise InputError(f"{list_names(sorted(names))} has no capacity to value. Name another.")
    return replace(system, **changes), size_mw
