import math

import numpy as np
import pytest
from scipy.special import eval_hermitenorm
from scipy.stats import binom

from gridrel_core.outage_series import OutageSeries


@pytest.mark.parametrize("order", [3, 6, 10])
def test_each_coefficient_is_the_mean_of_its_hermite_polynomial(order):
    out, law = np.arange(13), binom(12, 0.1)
    z = (out - law.mean()) / law.std()
    means = [law.pmf(out) @ eval_hermitenorm(n, z) / math.factorial(n) for n in range(order + 1)]
    series = OutageSeries.from_units([50] * 12, 0.1, order=order)
    np.testing.assert_allclose(series.coefficients, means, atol=1e-12)
