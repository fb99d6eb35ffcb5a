"""The Monte Carlo against closed forms and against enumeration."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import norm

from gridrel_core.feeder import (
    Feeder,
    Uncertainty,
    _uncertainty,
    assess_robustness,
    evaluate,
    place_reclosers,
    sample_indices,
)
from gridrel_core.feeder._feeder import AMOUNTS, FLAGS
from tests.feeder.feeders import ieee33, random_feeder, with_complications

TIED = random_feeder(7, 12, disconnector=0.3, backfeed=0.3, fuse=0.1)
BLINKING = replace(
    with_complications(TIED, 2, ties=2, times_h=[0.1], temporary=True), fuse_saving=True
)


@pytest.mark.parametrize("feeder", [TIED, BLINKING])
def test_means_are_the_indices_at_the_mean_inputs(feeder):
    exact = evaluate(feeder, reclosers=TIED.sites[:2])
    certain = Uncertainty(rate_sd=0, load_sd=0)
    fixed = sample_indices(feeder, [TIED.sites[:2]], samples=2, uncertainty=certain)
    drawn = sample_indices(feeder, [TIED.sites[:2]], samples=10_000)
    for name in ("saifi", "saidi_h", "aens_kwh", *["maifi"] * (feeder is BLINKING)):
        assert getattr(fixed, name) == pytest.approx(getattr(exact, name))
        values = getattr(drawn, name)
        assert values.mean() == pytest.approx(getattr(exact, name), abs=4 * values.std() / 100)
    assert fixed.objective == pytest.approx(exact.objective)


def test_spreads_have_their_closed_forms():
    feeder = replace(ieee33(), switchgear=None, disconnector=False)
    rates, loads = feeder.length_km * feeder.failure_rate_per_km, feeder.load_kw
    drawn = sample_indices(feeder, [()], samples=10_000)
    assert drawn.saifi.std() == pytest.approx(0.1 * np.linalg.norm(rates), rel=0.03)
    passing = replace(feeder, failure_rate_per_km=0, temporary_rate_per_km=0.31)
    assert sample_indices(passing, [()], samples=10_000).saifi == pytest.approx(drawn.saifi)
    load_factor = drawn.aens_kwh / drawn.saidi_h * feeder.customers.sum()
    assert load_factor.std() == pytest.approx(0.07 * np.linalg.norm(loads), rel=0.03)


def test_a_new_reclosers_own_rate_varies_too():
    feeder = replace(ieee33(), failure_rate_per_km=0, disconnector=False)
    before, after = sample_indices(feeder, [(), ("8",)]).saifi
    assert (after - before).std() == pytest.approx(0.1 * 0.0125, rel=0.1)


def test_draws_depend_on_the_seed_but_not_on_row_order_or_batches(monkeypatch):
    def draw(feeder, seed):
        return sample_indices(feeder, [TIED.sites[:1]], samples=9, seed=seed).aens_kwh

    names = ("nodes", "parents", *AMOUNTS, *FLAGS)
    backwards = replace(TIED, **{name: getattr(TIED, name)[::-1] for name in names})
    first = draw(TIED, 1)
    monkeypatch.setattr(_uncertainty, "_BATCH_VALUES", 100)
    assert draw(backwards, 1) == pytest.approx(first)
    assert draw(TIED, 2) != pytest.approx(first)


@pytest.mark.parametrize("feeder", [TIED, replace(TIED, backfeed=False), BLINKING])
def test_the_chance_of_being_best_equals_enumeration(feeder):
    pairs, ours = list(combinations(feeder.sites, 2)), place_reclosers(feeder, 2)[2].sites
    options = {"samples": 150, "seed": 3, "uncertainty": Uncertainty(rate_sd=0.4, load_sd=0.4)}
    objective = sample_indices(feeder, pairs, **options).objective
    regret = objective[pairs.index(ours)] - objective.min(axis=0)
    result = assess_robustness(feeder, ours, **options)
    assert 0 < result.chance_best.mean == pytest.approx(np.mean(regret < 1e-9)) != 1
    assert result.regret.mean == pytest.approx(regret.mean())
    assert dict(result.winners)[ours] == result.chance_best.mean


def test_the_chances_standard_error_covers_a_normal_probability():
    feeder = Feeder(
        "hab",
        "shh",
        length_km=[1, 1.1, 1],
        failure_rate_per_km=1,
        repair_h=4,
        load_kw=1,
        customers=1,
        breaker=[1, 0, 0],
        switchgear=None,
    )
    found = [assess_robustness(feeder, ["a"], samples=60, seed=s).chance_best for s in range(60)]
    expected = norm.cdf(0.1 / np.hypot(0.11, 0.1))
    scores = np.array([(each.mean - expected) / each.standard_error for each in found])
    assert np.mean(abs(scores) < 1.96) > 0.85 and 0.8 < scores.std() < 1.3
    assert abs(scores.mean()) < 0.5


def test_sampling_stops_when_its_work_is_spent():
    assert 2 <= assess_robustness(ieee33(), ["8"], most_steps=100_000).samples < 100
