import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import null_space
from scipy.stats import binom

from gridrel_core import InputError
from gridrel_core.markov import MarkovChain


def like_units(count, failure, repair):
    """The states count the units that are down."""
    rates = {(k, k + 1): (count - k) * failure for k in range(count)}
    return MarkovChain.from_rates(rates | {(k + 1, k): (k + 1) * repair for k in range(count)})


def test_one_unit_has_its_closed_forms():
    unit = MarkovChain.from_rates({("up", "down"): 2, ("down", "up"): 30})
    assert unit.generator.tolist() == [[-2, 2], [30, -30]]
    assert unit.probability("down") == pytest.approx(2 / 32)
    assert unit.frequency("down") == unit.frequency(["up"]) == pytest.approx(60 / 32)
    assert unit.mean_duration("down") == pytest.approx(1 / 30)
    assert unit.mean_time_to("down", start="up") == pytest.approx(1 / 2)
    assert unit.mean_time_to("down", start="down") == 0
    assert unit.after(0.05, start="up")[1] == pytest.approx(2 / 32 * (1 - math.exp(-1.6)))
    assert unit.after(0.05, start="down")[0] == pytest.approx(30 / 32 * (1 - math.exp(-1.6)))
    assert "2 states: up and down" in repr(unit)


def test_tiny_probabilities_keep_their_digits():
    chain = like_units(8, 1e-5, 1)
    expected = binom.pmf(range(9), 8, 1e-5 / (1 + 1e-5))
    np.testing.assert_allclose(chain.steady_state, expected, rtol=1e-12)
    assert chain.mean_duration(8) == pytest.approx(1 / 8)
    pair = like_units(2, 1e-12, 1)
    assert pair.mean_time_to(2, start=0) == pytest.approx((3e-12 + 1) / 2e-24, rel=1e-13)


@given(st.integers(2, 7), st.integers(0, 10**6))
def test_any_chain_agrees_with_plain_linear_algebra(count, seed):
    rng = np.random.default_rng(seed)
    rates = rng.random((count, count)) * (rng.random((count, count)) < 0.5)
    rates += np.roll(np.eye(count), 1, axis=1)
    np.fill_diagonal(rates, 0)
    chain = MarkovChain.from_rates({(i, j): rates[i, j] for i, j in np.ndindex(rates.shape)})
    generator = rates - np.diag(rates.sum(axis=1))
    p = null_space(generator.T)[:, 0]
    p /= p.sum()
    np.testing.assert_allclose(chain.steady_state, p)
    np.testing.assert_allclose(chain.after(500, start=1), p)
    cut = rng.integers(1, count)
    assert chain.frequency(range(cut, count)) == pytest.approx((p[cut:] @ rates[cut:, :cut]).sum())
    times = np.linalg.solve(-generator[:cut, :cut], np.ones(cut))
    found = [chain.mean_time_to(range(cut, count), start=state) for state in range(cut)]
    np.testing.assert_allclose(found, times)


def test_states_that_are_left_for_good_or_never_left():
    wear = MarkovChain.from_rates({("new", "worn"): 1, ("worn", "dead"): 0.25})
    assert wear.steady_state.tolist() == [0, 0, 1]
    assert wear.mean_time_to("dead", start="new") == pytest.approx(5)
    assert wear.mean_time_to("worn", start="new") == pytest.approx(1)
    assert wear.mean_time_to("new", start="worn") == math.inf
    with pytest.raises(InputError, match="never entered or never left"):
        wear.mean_duration("dead")
    fork = MarkovChain.from_rates({("new", "sold"): 1, ("new", "dead"): 1})
    assert fork.mean_time_to("dead", start="new") == math.inf
    assert fork.mean_time_to(["dead", "sold"], start="new") == pytest.approx(0.5)
    with pytest.raises(InputError, match="depends on the start"):
        fork.probability("dead")


def test_a_state_may_be_a_tuple():
    chain = MarkovChain.from_rates({((0, 0), (0, 1)): 1, ((0, 1), (0, 0)): 3})
    assert chain.probability((0, 1)) == chain.probability([(0, 1)]) == 0.25
    assert chain.mean_duration(state for state in chain.states if state[1]) == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: MarkovChain.from_rates({}), "at least one"),
        (lambda: MarkovChain.from_rates({("a", "b"): -1}), "from a to b is -1"),
        (lambda: MarkovChain.from_rates({("a", "b"): math.nan}), "from a to b"),
        (lambda: MarkovChain(("a", "b"), [[0.9, 0.1], [0.5, 0.5]]), "sum to zero"),
        (lambda: MarkovChain(("a", "b"), [[-1e-9, 2e-9], [1, -1]]), "sum to zero"),
        (lambda: MarkovChain(("a", "b"), [[1, -1], [1, -1]]), "no negative"),
        (lambda: MarkovChain(("a",), [[-1, 1], [1, -1]]), "for each state"),
        (lambda: like_units(1, 1, 1).probability("dwn"), "no state dwn. Use 0 and 1"),
        (lambda: like_units(1, 1, 1).after(-1, start=0), "time is -1"),
    ],
)
def test_bad_input_says_what_to_give(make, message):
    with pytest.raises(InputError, match=message):
        make()
