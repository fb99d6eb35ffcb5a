"""The failure rate as a function of age."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from gridrel_core._checks import AMOUNT, Floats, Range
from gridrel_core._errors import InputError
from gridrel_core.lifetime import Weibull

STEEPEST_SHAPE = 15.0
LONGEST_LIFE_YEARS = 200


@dataclass(frozen=True)
class FailureLaw:
    """A constant rate plus Weibull wear: λ(t) = λ₀ + (β/α)(t/α)^(β − 1).

    Attributes:
        base_rate_per_year: λ₀, the rate of the failures that age does not cause.
        scale_years: α, the age by which wear has caused one failure on average. Infinity means
            no wear.
        shape: β, from 1 to 15. The larger it is, the later and more sharply wear sets in.
    """

    base_rate_per_year: float
    scale_years: float
    shape: float

    def __post_init__(self) -> None:
        AMOUNT.check("base_rate_per_year", self.base_rate_per_year)
        Range(0.001, infinite=True).check("scale_years", self.scale_years)
        if not 1 <= self.shape <= STEEPEST_SHAPE:
            raise InputError(
                f"shape is {self.shape:g}. Give a value from 1 to {STEEPEST_SHAPE:g}: "
                "below 1 the rate would fall with age, which is not wear."
            )

    def rate_per_year(self, age_years: ArrayLike) -> Floats:
        """The failure rate at each age."""
        return np.asarray(self.base_rate_per_year + self._wear.rate(age_years))

    def expected_failures(self, age_years: ArrayLike) -> Floats:
        """The mean number of failures from installation to each age: the rate's integral."""
        wear = self._wear.cumulative_rate(age_years)
        return np.asarray(self.base_rate_per_year * np.asarray(age_years, dtype=float) + wear)

    @cached_property
    def _wear(self) -> Weibull:
        return Weibull(self.scale_years, self.shape)
