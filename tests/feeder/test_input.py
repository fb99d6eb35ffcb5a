"""Bad input is refused with its cause."""

from dataclasses import replace

import numpy as np
import pytest

from gridrel_core import InputError, RowError
from gridrel_core.feeder import (
    Prices,
    Switchgear,
    Tie,
    Uncertainty,
    assess_robustness,
    evaluate,
    place_reclosers,
    sample_indices,
)
from tests.feeder.feeders import ieee33

FEEDER = ieee33()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: replace(FEEDER, load_kw=[1, 2]), "load_kw must hold one value"),
        (lambda: replace(FEEDER, repair_h=np.nan), "Section 2 has no repair_h"),
        (lambda: replace(FEEDER, fuse=2), "Give true or false"),
        (lambda: replace(FEEDER, customers=0), "No node has customers"),
        (lambda: replace(FEEDER, switch_h=-1), "switch_h is -1"),
        (lambda: replace(FEEDER, device_switch_h=-1), "Section 2 has device_switch_h -1"),
        (lambda: replace(FEEDER, ties=[Tie(18, 88)]), "A tie ends at 88"),
        (lambda: replace(FEEDER, ties=[("18", "33")]), "Give a Tie"),
        (lambda: replace(FEEDER, fuse_saving="no"), "fuse_saving is 'no'"),
        (lambda: Switchgear(fuse_rate=np.inf), "fuse_rate is inf"),
        (lambda: Uncertainty(rate_sd=10), "from 0 to 0.4"),
        (lambda: Prices(recloser_cost_per_year=1), "Outages have no price"),
        (lambda: evaluate(FEEDER, reclosers=["88"]), "no section 88"),
        (lambda: evaluate(FEEDER, reclosers=[8, "8"]), "repeated"),
        (lambda: evaluate(FEEDER, weights=(1, 1)), "three numbers"),
        (lambda: place_reclosers(FEEDER, 1, weights=(1, np.nan, 1)), "three numbers"),
        (lambda: place_reclosers(FEEDER, 1, weights=(0, 0, 0)), "at least one above 0"),
        (lambda: place_reclosers(FEEDER, 1.5), "whole number"),
        (lambda: place_reclosers(FEEDER, 32), "only 31 sections"),
        (lambda: sample_indices(FEEDER, [()] * 100, samples=10**6), "Draw fewer"),
        (lambda: sample_indices(FEEDER, [()], seed=-1), "seed is -1"),
        (lambda: assess_robustness(FEEDER, ["8"], samples=1), "samples is 1"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_a_second_feeder_needs_its_own_protection():
    parents = [*FEEDER.parents[:17], "1", *FEEDER.parents[18:]]
    with pytest.raises(RowError, match="Section 19 leaves the source 1 with no breaker") as caught:
        replace(FEEDER, parents=parents)
    assert caught.value.problems[0].positions == (17,)
    assert "19" not in replace(FEEDER, parents=parents, fuse=np.arange(32) == 17).sites


def test_a_feeder_cannot_drift_from_what_was_prepared():
    with pytest.raises(ValueError, match="read-only"):
        FEEDER.length_km[0] = 5
