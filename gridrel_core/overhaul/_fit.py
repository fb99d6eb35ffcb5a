"""Maximum likelihood for the failure law, with profile-likelihood intervals.

The law is rewritten in three other parameters: the expected number of failures in the records,
the share of them that is due to wear, and the shape. The first then has a closed form, and the
log-likelihood is concave in the second, so only the shape needs a search.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from gridrel_core._checks import Floats
from gridrel_core._errors import InputError
from gridrel_core.overhaul._law import STEEPEST_SHAPE, FailureLaw
from gridrel_core.overhaul._records import Records

# Steps from 0 to 1, closer at the ends, where the edge of the likelihood region curves most.
_STEPS = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2
_ALL_WEAR = 1 - 1e-12


@dataclass(frozen=True, eq=False)
class FailureFit:
    """A fitted failure law. Each interval is a (low, high) pair by profile likelihood.

    Attributes:
        law: The law of greatest likelihood.
        confidence: The share of fleets in which an interval should hold the true value.
        base_rate_per_year: The interval of λ₀.
        scale_years: The interval of α. It ends at infinity if there may be no wear.
        shape: The interval of β, within the range of 1 to 15 that is searched.
        log_likelihood: Its value at ``law``.
    """

    law: FailureLaw
    confidence: float
    base_rate_per_year: tuple[float, float]
    scale_years: tuple[float, float]
    shape: tuple[float, float]
    log_likelihood: float
    _edge: Floats = field(repr=False)

    @property
    def shows_wear(self) -> bool:
        """Whether the records rule out a constant rate."""
        return math.isfinite(self.scale_years[1])

    def rate_interval(self, age_years: ArrayLike) -> tuple[Floats, Floats]:
        """The low and the high end of the failure rate's interval at each age."""
        base, scale, shape = self._edge
        ages = np.asarray(age_years, dtype=float)[..., None]
        rates = base + shape / scale * (ages / scale) ** (shape - 1)
        return rates.min(axis=-1), rates.max(axis=-1)


def fit_failure_law(records: Records, *, confidence: float = 0.95) -> FailureFit:
    """Fit λ₀, α and β to records that may be censored and may begin long after installation.

    A repair is taken to leave a unit as old as it was. Records that end at each unit's first
    failure have the same likelihood, and are fitted alike.

    Raises:
        InputError: If the records hold no failure, or no time in service.
    """
    from scipy.optimize import minimize_scalar

    if not 0.5 <= confidence < 1:
        raise InputError(f"confidence is {confidence:g}. Give a fraction from 0.5 to below 1.")
    if records.unit_years <= 0:
        raise InputError("The spells cover no time. Each must run from its start to its end.")
    if not records.failed.any():
        raise InputError(
            f"The records hold no failures, so no failure rate can be fitted. None in "
            f"{records.unit_years:,.6g} unit-years says only that the mean rate is below "
            f"{-math.log(1 - confidence) / records.unit_years:.2g} a year, with {confidence:.0%} "
            "confidence. Mark the spells that ended in failure, or add more records."
        )
    likelihood = _Likelihood(records)
    shapes = STEEPEST_SHAPE ** np.linspace(0, 1, 30)
    heights = np.array([likelihood.profile(shape) for shape in shapes])
    at = int(heights.argmax())
    near = shapes[max(at - 1, 0)], shapes[min(at + 1, len(shapes) - 1)]
    found = minimize_scalar(lambda s: -likelihood.profile(s), bounds=near, options={"xatol": 1e-7})
    shape = float(found.x if -found.fun > heights[at] else shapes[at])
    best = _Slice(likelihood, shape)
    floor = best.height - NormalDist().inv_cdf((1 + confidence) / 2) ** 2 / 2

    inside = [shape, *shapes[heights >= floor]]
    below, above = shapes[shapes < min(inside)], shapes[shapes > max(inside)]
    low = _crossing(likelihood.profile, floor, min(inside), below.max(initial=1))
    high = _crossing(likelihood.profile, floor, max(inside), above.min(initial=STEEPEST_SHAPE))
    across = [shape, *low * (high / low) ** _STEPS]
    edge = np.hstack([_Slice(likelihood, each).edge(floor) for each in across])
    base_range, scale_range = ((float(row.min()), float(row.max())) for row in edge[:2])
    law = FailureLaw(*best.laws(np.array([best.share]), np.ones(1))[:, 0].tolist())
    count = likelihood.failures
    top = best.height + count * (math.log(count / records.unit_years) - 1)
    return FailureFit(law, confidence, base_range, scale_range, (low, high), top, edge)


class _Likelihood:
    """The records, with ages as shares of the greatest so that their powers stay in range."""

    def __init__(self, records: Records) -> None:
        self.oldest_years = float(records.end_age_years.max())
        self.unit_years = records.unit_years
        self.failures = int(records.failed.sum())
        ends, starts = records.end_age_years, records.start_age_years
        self.failure_ages, repeats = np.unique(ends[records.failed], return_counts=True)
        self.failure_ages /= self.oldest_years
        self.repeats = repeats.astype(float)
        # Where one spell ends and the next begins, their terms cancel.
        ages, which = np.unique(np.concatenate([ends, starts]), return_inverse=True)
        net_ends = np.bincount(which, np.repeat([1.0, -1.0], len(ends)))
        self.ages, self.net_ends = ages[net_ends != 0] / self.oldest_years, net_ends[net_ends != 0]

    def profile(self, shape: float) -> float:
        return _Slice(self, shape).height


class _Slice:
    """The log-likelihood at one shape, above that of the best constant rate."""

    def __init__(self, likelihood: _Likelihood, shape: float) -> None:
        self._all, self._shape = likelihood, shape
        self._wear_exposure = float(likelihood.net_ends @ likelihood.ages**shape)
        density = shape * likelihood.failure_ages ** (shape - 1) / self._wear_exposure
        # How much likelier each failure's age is under wear alone than under a constant rate.
        self._excess = density * likelihood.unit_years / likelihood.oldest_years - 1
        rises = self._slope(0) > 1e-9
        self.share = _crossing(self._slope, 0, 0, _ALL_WEAR) if rises else 0.0
        self.height = self._height(self.share)

    def _height(self, share: float) -> float:
        return float(self._all.repeats @ np.log1p(share * self._excess))

    def _slope(self, share: float) -> float:
        return float(self._all.repeats @ (self._excess / (1 + share * self._excess)))

    def laws(self, shares: Floats, multiples: Floats) -> Floats:
        """Rows of λ₀, α and β, for shares of wear and multiples of the observed failures."""
        expected = multiples * self._all.failures
        with np.errstate(divide="ignore"):
            scale = (self._wear_exposure / (expected * shares)) ** (1 / self._shape)
        base = expected * np.where(shares < _ALL_WEAR, 1 - shares, 0) / self._all.unit_years
        return np.array([base, scale * self._all.oldest_years, np.full(len(base), self._shape)])

    def edge(self, floor: float) -> Floats:
        """The laws of this shape whose log-likelihood has just fallen to ``floor``."""
        if self.height < floor - 1e-6:
            return np.empty((3, 0))
        low, high = (_crossing(self._height, floor, self.share, end) for end in (0, _ALL_WEAR))
        shares = low + (high - low) * _STEPS
        spare = np.array([self._height(share) for share in shares]) - floor
        return self.laws(np.tile(shares, 2), _multiples(spare / self._all.failures))


def _multiples(loss: Floats) -> Floats:
    """The lower and then the upper roots m of m − 1 − ln m = loss, by Newton's method in ln m.

    Lambert's W gives them too, but SciPy's fails to converge near its branch point.
    """
    losses = np.tile(np.maximum(loss, 1e-14), 2)
    logs = np.sqrt(2 * losses) * np.repeat([-1, 1], len(loss))
    for _ in range(12):
        logs -= (np.expm1(logs) - logs - losses) / np.expm1(logs)
    return np.asarray(np.exp(logs))


def _crossing(curve: Callable[[float], float], level: float, inside: float, end: float) -> float:
    """Where ``curve`` falls to ``level`` between ``inside`` and ``end``; ``end`` if it does not."""
    from scipy.optimize import brentq

    if curve(end) >= level:
        return float(end)
    if curve(inside) <= level:
        return float(inside)
    return float(brentq(lambda x: curve(x) - level, inside, end, xtol=1e-10))
