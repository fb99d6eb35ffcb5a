"""The replay of meter readings against OpenDSS, and the moves against brute force."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from gridrel_core import InputError
from gridrel_core.lv import (
    Households,
    LoadNorm,
    OtherConsumers,
    design_network,
    replay_meters,
    suggest_moves,
)
from tests.lv import opendss
from tests.lv.networks import exact_pct, line_of, wired_households


def metered(network, nodes, phases, meters, counts=1):
    wiring = {"phases": phases, "meters": meters, "meter_names": "pqr"}
    norms, groups = {"home": LoadNorm(1, 3)}, ["home"] * len(nodes)
    return Households.from_names(network, norms, nodes, groups, counts, **wiring)


@pytest.mark.parametrize("seed", range(4))
def test_drops_and_currents_equal_those_of_four_wires_in_opendss(seed):
    pytest.importorskip("opendssdirect")
    households = wired_households(14, seed)
    network, row = households.network, households.row
    record_kw = np.random.default_rng(seed).uniform(-4, 5, (3, 14))
    on = [range(3) if phase == 3 else [phase] for phase in households.phase]
    neutral_ohm = network.length_km * (network.r_neutral_ohm_per_km + 0.2j)
    flows = [
        opendss.four_wire_flow(
            network,
            neutral_ohm,
            [(row[at], p, kw / len(on[at])) for at, kw in enumerate(load_kw) for p in on[at]],
        )
        for load_kw in record_kw * households.count
    ]
    drop_pct, current_a = map(np.array, zip(*flows, strict=True))
    own_pct = [drop_pct[:, row[at], on[at]] for at in range(14)]

    replay = replay_meters(households, record_kw)
    assert replay.customer_drop_pct == pytest.approx([max(p.max(), 0) for p in own_pct], abs=1e-3)
    assert replay.customer_rise_pct == pytest.approx([max(-p.min(), 0) for p in own_pct], abs=1e-3)
    assert replay.reading_drop_pct == pytest.approx(np.hstack(own_pct).max(axis=1), abs=1e-3)
    assert replay.phase_current_a == pytest.approx(current_a.max(axis=0)[:, :3], abs=1e-2)
    assert replay.neutral_current_a == pytest.approx(current_a.max(axis=0)[:, 3], abs=1e-2)
    for sign, extreme in ((1, replay.drop), (-1, replay.rise)):
        there = extreme.reading, network.tree.nodes.index(extreme.node), int(extreme.phase[1]) - 1
        assert sign * drop_pct[there] == pytest.approx(extreme.pct, abs=1e-3)


def test_the_european_feeder_has_the_drops_of_opendss(reference):
    households, record_kw = opendss.european_feeder(reference / "opendss" / "LVTestCase")
    replay = replay_meters(households, record_kw)
    assert replay.drop.pct == pytest.approx(6.93, abs=0.1)
    assert (replay.customer_drop_pct > 5).sum() == 12
    slower = replay_meters(households, record_kw, average_over=10)
    assert slower.drop.pct == pytest.approx(4.34, abs=0.1)


def test_a_long_record_keeps_the_time_of_its_worst_reading():
    record_kw = np.ones((50_000, 1))
    record_kw[[3, 27_001, 49_000], 0] = -5, 20, 10
    replay = replay_meters(metered(line_of("ab"), "a", "B", "p"), record_kw)
    assert (replay.drop.reading, replay.drop.pct) == (27_001, pytest.approx(exact_pct(2.4)))
    assert (replay.rise.reading, replay.rise.pct) == (3, pytest.approx(-exact_pct(-0.6)))
    amperes = 20_000 / 230.94 / (1 - replay.drop.pct / 100)
    assert replay.source_current_a == pytest.approx([0, amperes, 0, amperes], abs=1e-3)
    assert replay.neutral_current_a == pytest.approx([amperes, 0], abs=1e-3)


def test_a_slower_meter_starts_with_the_record_and_leaves_out_its_ragged_end():
    replay = replay_meters(metered(line_of("a"), "a", "A", "p"), [[2], [4], [9]], average_over=2)
    assert replay.reading_drop_pct == pytest.approx([exact_pct(0.12 * 3)])


def test_consumers_without_a_meter_still_draw():
    network = line_of("a")
    households = metered(network, "aas", "AAA", ["p", "", "q"], [1, 2, 3])
    shop = OtherConsumers.from_names(network, "a", 10, 0.5, phases="A")
    mean_kw = (6 + 3 * 2) / 4
    replay = replay_meters(households, [[6, 2]], others=shop)
    assert replay.drop.pct == pytest.approx(exact_pct(0.12 * (6 + 2 * mean_kw + 5)))
    assert replay.customer_drop_pct[2] == 0


def test_unknown_phases_give_the_range_from_apart_to_together():
    replay = replay_meters(metered(line_of("a"), "aa", "??", "pq"), [[5, 5]])
    apart = replay_meters(metered(line_of("a"), "aa", "AB", "pq"), [[5, 5]])
    assert replay.range_pct[0] == pytest.approx([apart.drop.pct, exact_pct(1.2)], abs=0.01)
    assert replay.drop.pct == pytest.approx(exact_pct(1.2))


def test_a_load_that_cannot_be_supplied_is_a_collapse_at_its_time_and_place():
    replay = replay_meters(metered(line_of("ab"), "ab", "AA", "pq"), [[1, 1], [1, 120], [2, 2]])
    assert (replay.drop.pct, replay.drop.reading, replay.drop.node) == (np.inf, 1, "b")
    assert np.isfinite(replay.reading_drop_pct[[0, 2]]).all()


@pytest.mark.parametrize(
    ("meters", "record_kw", "message"),
    [
        ([""], [[1]], "No consumer has a meter"),
        ("q", [[1]], "a column for each meter"),
        ("p", [[1], [np.nan]], "Reading 2 of meter 1 is nan"),
    ],
)
def test_an_unusable_record_is_explained(meters, record_kw, message):
    with pytest.raises(InputError, match=message):
        replay_meters(metered(line_of("a"), "a", "A", meters), record_kw)


def figures_pct(households, record_kw):
    replay = replay_meters(households, record_kw)
    return design_network(households).drop_statistical_pct.max(), replay.drop.pct, replay.rise.pct


@pytest.mark.parametrize(("seed", "least_kw"), [(0, 0), (1, 0), (2, -9), (3, -9)])
def test_the_first_move_is_the_best_one_and_each_gives_what_it_says(seed, least_kw):
    households = wired_households(10, seed, ("L1", "L1", "L2"))
    households = replace(households, count=np.ones(10))
    record_kw = np.random.default_rng(seed).uniform(least_kw, 6, (20, 10))
    counted = 3 if least_kw else 2
    every = []
    for entry, phase in product(range(10), range(3)):
        moved = replace(households, phase=np.where(np.arange(10) == entry, phase, households.phase))
        every.append(sum(figures_pct(moved, record_kw)[:counted]))
    moves = suggest_moves(households, record_kw)
    assert sum(moves[0][4 : 4 + counted]) == pytest.approx(min(every), rel=0.01)
    phase = households.phase.copy()
    for move in moves:
        assert move.from_phase == f"L{phase[move.entry] + 1}"
        phase[move.entry] = int(move.to_phase[1]) - 1
        assert move[4:] == pytest.approx(figures_pct(replace(households, phase=phase), record_kw))


def test_two_equally_bad_feeders_get_a_move_each():
    households = metered(line_of("ab", "ss"), "ab", "AA", None, 2)
    assert sorted(move.node for move in suggest_moves(households)) == ["a", "b"]
    assert suggest_moves(households, most_moves=1) == ()


@pytest.mark.parametrize("phases", ["ABC", "AA?", ["three"] * 3])
def test_no_move_is_suggested_without_a_known_gain(phases):
    assert suggest_moves(metered(line_of("a"), "aaa", phases, None)) == ()
