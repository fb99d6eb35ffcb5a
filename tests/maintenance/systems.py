"""The systems that the tests share."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gridrel_core.maintenance import (
    CapacityLimit,
    FixedLag,
    Fleet,
    Load,
    Neighbour,
    NoOverlap,
    Problem,
    UnitsAtOnce,
)

RTS = Path(__file__).parents[2] / "data" / "rts79"
RTS_LOAD = Load(pd.read_csv(RTS / "load.csv")["load_mw"])


def read_fleet(name):
    columns = dict(pd.read_csv(RTS / name).items())
    return Fleet(columns.pop("unit"), **columns)


def example_1():
    return Problem(read_fleet("units.csv"), RTS_LOAD)


def example_2():
    lags = [
        (14, 15, 3),
        (22, 23, 1),
        (24, 25, 2),
        (25, 26, 2),
        (28, 29, 2),
        (30, 31, 2),
        (31, 32, 2),
    ]
    constraints = [NoOverlap(["1", "4"]), NoOverlap(["12", "13"])]
    constraints += [FixedLag(str(first), str(second), lag) for first, second, lag in lags]
    return Problem(read_fleet("units_example2.csv"), RTS_LOAD, constraints=constraints)


def scaled_rts(copies, decimals, constraints=()):
    """Copies of the RTS, with every unit of a slightly different size."""
    rts, rng = read_fleet("units_example2.csv"), np.random.default_rng(0)
    count = 32 * copies
    fleet = Fleet(
        range(count),
        (np.tile(rts.capacity_mw, copies) * rng.uniform(0.9, 1.1, count)).round(decimals),
        np.tile(rts.forced_outage_rate, copies),
        np.tile(rts.maintenance_weeks, copies),
        previous_start=np.tile(rts.previous_start, copies),
        fuel_cost_per_mwh=np.tile(rts.fuel_cost_per_mwh, copies),
        maintenance_cost_per_kw=np.tile(rts.maintenance_cost_per_kw, copies),
    )
    return Problem(fleet, Load(RTS_LOAD.load_mw * copies), constraints=constraints)


def flat_load(*weekly_mw):
    return Load(np.repeat(weekly_mw, 168))


def random_problem(seed, *, constrained=True):
    """Four or five units over six weeks, in tenths of a megawatt, with many exact ties."""
    rng = np.random.default_rng(seed)
    count, weeks = rng.integers(4, 6), 6
    names = list("ABCDE"[:count])
    length = rng.choice([0, 1, 2, 3], count, p=[0.1, 0.4, 0.4, 0.1])

    def sometimes(values):
        return np.where(rng.random(count) < 0.3, values, np.nan)

    fleet = Fleet(
        names,
        rng.integers(1, 12, count) / 10,
        rng.choice([0, 0.05, 0.2, 0.6], count),
        length,
        earliest_start=sometimes(rng.integers(1, 4, count)),
        latest_start=sometimes(rng.integers(3, 7, count)),
        previous_start=np.where(rng.random(count) < 0.8, rng.integers(1, 7, count), np.nan),
        fuel_cost_per_mwh=rng.integers(0, 9, count),
        maintenance_cost_per_kw=rng.integers(1, 9, count),
    )
    level = rng.uniform(0.2, 0.7, (weeks, 1)) * fleet.installed_mw
    load = Load((level * rng.uniform(0.4, 1, (weeks, 168))).round(1).ravel())
    if not constrained:
        return Problem(fleet, load, positive_reserve=False)

    def some(size):
        return rng.choice(names, size, replace=False).tolist()

    candidates = [
        NoOverlap(some(3)),
        NoOverlap(some(2)),
        UnitsAtOnce(int(rng.integers(1, 3))),
        UnitsAtOnce(1, units=some(3), first_week=2, last_week=4),
        CapacityLimit(rng.integers(8, 20) / 10),
        CapacityLimit(rng.integers(0, 10) / 10, units=some(3), first_week=4),
    ]
    for first, second in (some(2), some(2)):
        if length[names.index(first)] and length[names.index(second)]:
            candidates.append(FixedLag(first, second, int(rng.integers(0, 3))))
    constraints = [constraint for constraint in candidates if rng.random() < 0.3]
    return Problem(fleet, load, constraints=constraints, positive_reserve=rng.random() < 0.5)


def varied_problem(seed):
    """A random problem with identical units, and often a neighbour and limits on energy."""
    problem, rng = random_problem(seed), np.random.default_rng(seed + 1)
    fleet, count = problem.fleet, len(problem.fleet)
    model = np.where(rng.random(count) < 0.35, 0, np.arange(count))
    hours = np.where(rng.random((count, 1)) < 0.3, rng.uniform(0, 170, (count, 6)), np.nan)
    varied = Fleet(
        fleet.names,
        fleet.capacity_mw[model],
        fleet.forced_outage_rate[model],
        fleet.maintenance_weeks,
        earliest_start=fleet.earliest_start,
        latest_start=fleet.latest_start,
        previous_start=fleet.previous_start,
        fuel_cost_per_mwh=fleet.fuel_cost_per_mwh[model],
        maintenance_cost_per_kw=fleet.maintenance_cost_per_kw,
        energy_limit_mwh=(hours * fleet.capacity_mw[:, None])[model],
    )
    neighbour = Neighbour(
        0.5,
        planned_import_mw=rng.integers(-2, 3, 6).repeat(168) / 10,
        spare_mw=[0, 0.2, 0.7],
        spare_probability=[0.3, 0.3, 0.4],
        help_cost_per_mwh=rng.choice([0, 4, 20, 70]),
    )
    return replace(
        problem,
        fleet=varied,
        neighbour=neighbour if rng.random() < 0.5 else None,
        penalty_per_mwh=rng.choice([0, 5, 50, 50]),
    )


def awkward_problem(seed):
    """Units of one size with other rates, one of 0 MW or always out, and some negative load."""
    problem, rng = varied_problem(seed), np.random.default_rng(seed + 2)
    capacity_mw = problem.fleet.capacity_mw.copy()
    rate = (problem.fleet.forced_outage_rate + rng.uniform(0, 0.1, capacity_mw.size)).round(3)
    capacity_mw[1] = capacity_mw[0]
    if seed % 2:
        capacity_mw[-1] = 0
    else:
        rate[-1] = 1
    load_mw = np.where(rng.random(6 * 168) < 0.1, -0.3, problem.load.load_mw)
    fleet = replace(problem.fleet, capacity_mw=capacity_mw, forced_outage_rate=rate)
    return replace(problem, fleet=fleet, load=Load(load_mw), positive_reserve=False)


def like_units_problem(seed, difference):
    """Four equal units, of which the first differs only in what it is allowed."""
    rng, names = np.random.default_rng(seed), list("ABCD")
    columns, constraints = {"maintenance_weeks": 2}, []
    if difference == "earliest_start":
        columns[difference] = [4, 1, 1, 1]
    elif difference == "latest_start":
        columns[difference] = [5, 5, 5, 2]
    elif difference == "maintenance_weeks":
        columns[difference] = [3, 1, 2, 1]
    elif difference == "limit":
        constraints = [UnitsAtOnce(0, units=["A"], last_week=3)]
    else:
        constraints = [FixedLag("D", "A", 2)]
    load = flat_load(*rng.integers(1, 30, 6) / 10)
    return Problem(Fleet(names, 1, 0.2, **columns), load, constraints=constraints)


def rts_moved_by_a_hair(share=1e-4):
    """Example 1 with every outage rate moved, so that no two units are alike."""
    rts = read_fleet("units.csv")
    rate = rts.forced_outage_rate * (1 + share * np.random.default_rng(0).uniform(-1, 1, 32))
    return Problem(Fleet(rts.names, rts.capacity_mw, rate, rts.maintenance_weeks), RTS_LOAD)


def flattened(problem):
    """With 30% of the seasonal swing, every week carries risk: the hard case for the bound."""
    peak_mw = problem.load.weekly_peak_mw
    factor = 1.1 * (0.3 + 0.7 * peak_mw.mean() / peak_mw)
    return replace(problem, load=Load(problem.load.load_mw * factor.repeat(168)))
