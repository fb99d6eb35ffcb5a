import math

import numpy as np
import pytest

from gridrel_core import Estimate, InputError


@pytest.mark.parametrize(
    ("mean", "error", "text"),
    [
        (-0.0001, 0.25, "0.00 ± 0.25"),
        (1234.5, 0, "1,234.5 ± 0"),
        (3, math.inf, "3 ± inf"),
        (math.nan, math.nan, "nan ± nan"),
    ],
)
def test_odd_estimates_print_plainly(mean, error, text):
    assert str(Estimate(mean, error)) == text


def test_one_sample_has_no_standard_error():
    with pytest.raises(InputError, match="at least two"):
        Estimate.from_samples([4])


def test_two_standard_errors_cover_the_mean_19_times_in_20():
    runs = map(Estimate.from_samples, np.random.default_rng(0).exponential(size=(2000, 200)))
    assert 0.935 < np.mean([abs(run.mean - 1) < 2 * run.standard_error for run in runs]) < 0.965
