"""Weibull's law against SciPy's."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import weibull_min

from gridrel_core import InputError
from gridrel_core.lifetime import Weibull

SCALES, SHAPES = st.floats(0.01, 1e6), st.floats(0.2, 15)


@given(SCALES, SHAPES, st.floats(1e-9, 0.999))
def test_every_function_is_scipys(scale, shape, share):
    law, peer = Weibull(scale, shape), weibull_min(shape, scale=scale)
    age = peer.ppf(share)
    ours = law.quantile(share), law.survival(age), law.cumulative_rate(age), law.rate(age)
    theirs = age, peer.sf(age), -peer.logsf(age), peer.pdf(age) / peer.sf(age)
    assert ours == pytest.approx(theirs, rel=1e-9, abs=0)
    assert law.age_at(-peer.logsf(age)) == pytest.approx(age, rel=1e-9, abs=0)


@given(SCALES, SHAPES)
def test_the_moments_give_the_law_back(scale, shape):
    peer = weibull_min(shape, scale=scale)
    law = Weibull.from_moments(peer.mean(), peer.std())
    assert (law.scale, law.shape) == pytest.approx((scale, shape), rel=1e-7)


@pytest.mark.parametrize(("shape", "rate"), [(0.5, math.inf), (1, 0.1), (2, 0)])
def test_the_ends(shape, rate):
    law = Weibull(10, shape)
    assert (law.rate(0), law.survival(0)) == (rate, 1)
    assert (law.quantile(0), law.quantile(1)) == (0, math.inf)


@pytest.mark.parametrize("shape", [0.5, 1, 3])
def test_an_infinite_scale_never_fails(shape):
    law, ages = Weibull(math.inf, shape), np.array([[0, 50]])
    assert law.rate(ages).tolist() == [[0, 0]] and law.survival(ages).tolist() == [[1, 1]]
    assert law.age_at([0, 1]).tolist() == [0, math.inf]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Weibull(0, 2), "scale is 0"),
        (lambda: Weibull(10, math.nan), "shape is nan"),
        (lambda: Weibull(10, 2).rate([5, -1]), "An age is negative"),
        (lambda: Weibull(10, 2).age_at(-1), "cumulative rate is negative"),
        (lambda: Weibull(10, 2).quantile(63), "write 0.63"),
        (lambda: Weibull.from_moments(40, 0), "deviation is 0"),
    ],
)
def test_a_bad_value_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
