"""Meter profiles."""

import math
import os
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gridrel_core._errors import RowProblem
from gridrel_core.files import Column, Layout, Reader, Table

_Path = str | os.PathLike[str]
_RISING_READINGS_OF_A_CLOCK = 12

PROFILES = Layout(
    "profiles",
    (
        Column("minute", "number", "the reading's time, which gives the interval", optional=True),
        *(
            Column(name, "text", "not used", optional=True, unused=True)
            for name in ("date", "time", "timestamp")
        ),
    ),
    others=Column("any other", "number", "one household's mean load over each interval, in kW"),
    example="lv_village/profiles_synthetic.csv",
)


@dataclass(frozen=True, eq=False)
class Profiles:
    """Meter readings.

    Attributes:
        meters: The header of each household's column.
        load_kw: One row for each reading and one column for each household.
        interval_min: The usual step of the column ``minute``, or None without one.
    """

    meters: tuple[str, ...]
    load_kw: NDArray[np.float64]
    interval_min: float | None


def read_profiles(path: _Path, *, reader: Reader | None = None) -> Profiles:
    """Read meter profiles, with one column for each household."""
    table = (reader or Reader()).table(path, PROFILES)
    clocks = {column.name for column in PROFILES.columns}
    meters = tuple(name for name in table.headers if name not in clocks)
    table.refuse([_rising(name) for name in meters if _only_rises(table, name)])
    load_kw = np.array([table[name] for name in meters]).reshape(len(meters), len(table)).T
    table.refuse([_total(meters[at]) for at in _sums_of_the_rest(load_kw)])
    step_min = float(np.median(np.diff(table["minute"]))) if len(table) > 1 else math.nan
    return Profiles(meters, load_kw, step_min if step_min > 0 else None)


def _only_rises(table: Table, name: str) -> bool:
    steps = np.diff(table[name])
    return bool((steps >= 0).all() and (steps > 0).sum() >= _RISING_READINGS_OF_A_CLOCK)


def _sums_of_the_rest(load_kw: NDArray[np.float64]) -> list[int]:
    """The columns that are half of every row's sum, to within a meter's rounding."""
    half_kw = load_kw.sum(axis=1, keepdims=True) / 2
    if load_kw.shape[1] < 3 or not half_kw.any():
        return []
    found = np.flatnonzero(np.isclose(load_kw, half_kw, rtol=0.01, atol=0).all(axis=0))
    return list(found) if len(found) == 1 else []


def _total(name: str) -> RowProblem:
    return RowProblem((), "it is the sum of the others, and not a household. Remove it.", name)


def _rising(name: str) -> RowProblem:
    message = (
        "its values never fall, so it is a clock or a running total and not a load. "
        "Call a clock minute or time, and turn a total into the mean kW of each interval."
    )
    return RowProblem((), message, name)
