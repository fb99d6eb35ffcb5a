import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridrel_core import InputError, RowError
from gridrel_core.lv import (
    Households,
    LoadNorm,
    Network,
    OtherConsumers,
    design_network,
    growth_factor,
    household_shares_kw,
    mixed_peak_kw,
    voltage_drop_pct,
)
from gridrel_core.radial import RadialTree
from tests.lv.networks import NORMS, drop_matrix, paths, random_households


def network_of(nodes, parents, **options):
    return Network(RadialTree.from_names(nodes, parents), 0.1, 0.32, 0.0, **options)


def norm_columns(households):
    norms = [list(NORMS.values())[group] for group in households.group]
    return np.array([(norm.a_kw, norm.b_kw) for norm in norms]).T


@given(st.integers(1, 25), st.integers(0, 10**6), st.floats(0.7, 1))
def test_loads_and_drops_equal_the_dense_formulas(size, seed, power_factor):
    households = random_households(size, seed, power_factor=power_factor)
    network, count = households.network, households.count
    design, (a, b) = design_network(households), norm_columns(households)
    feeds = paths(network).T[:, households.row]
    assert design.peak_kw == pytest.approx(feeds @ (a * count) + np.sqrt(feeds @ (b**2 * count)))
    assert design.households == pytest.approx(feeds @ count)
    assert design.transformer_kw == pytest.approx(a @ count + math.sqrt(b**2 @ count))
    z = drop_matrix(network)[:, households.row]
    statistical = z @ (a * count) + np.sqrt(z**2 @ (b**2 * count))
    assert design.drop_statistical_pct == pytest.approx(statistical)
    assert design.drop_paper_pct == pytest.approx(drop_matrix(network) @ design.allocated_kw)
    assert np.all(design.drop_statistical_pct <= design.drop_section_peaks_pct + 1e-12)


@given(st.integers(1, 25), st.integers(0, 10**6))
def test_the_allocation_adds_up_to_the_peak_that_it_shares_out(size, seed):
    households = random_households(size, seed)
    tree, design = households.network.tree, design_network(households)
    heads = tree.parent_row < 0
    assert tree.sum_downstream(design.allocated_kw)[heads] == pytest.approx(design.peak_kw[heads])
    whole = design_network(households, allocation="transformer")
    assert whole.allocated_kw.sum() == pytest.approx(whole.transformer_kw)


def test_the_statistical_drop_is_that_of_sampled_loads():
    households = random_households(20, 1)
    (a, b), count = norm_columns(households), households.count
    draws = np.random.default_rng(0).normal(a * count, b / 3 * np.sqrt(count), (40_000, 20))
    loads = np.zeros((20, 40_000))
    np.add.at(loads, households.row, draws.T)
    drops = voltage_drop_pct(households.network, loads)
    sampled = drops.mean(axis=1) + 3 * drops.std(axis=1)
    assert design_network(households).drop_statistical_pct == pytest.approx(sampled, rel=0.01)


def test_a_long_uniform_feeder_has_its_closed_forms():
    n = 4000
    network = network_of(range(1, n + 1), range(n))
    spread = {"all": LoadNorm(0, 1)}
    design = design_network(Households.from_names(network, spread, range(1, n + 1), ["all"] * n, 1))
    drops = design.drop_paper_pct, design.drop_statistical_pct, design.drop_section_peaks_pct
    factors = [drop[-1] / network.drop_pct_per_kw[0] / n**1.5 for drop in drops]
    assert factors == pytest.approx([1 / 2, 1 / math.sqrt(3), 2 / 3], rel=1e-3)


def test_mixed_groups_share_their_peak_in_proportion_to_their_own():
    # Their own peaks are 4 + 6 and 2 + 8, and together they draw 6 + √(36 + 64).
    norms, counts = [LoadNorm(1, 3), LoadNorm(0.125, 2), LoadNorm(9, 9)], [4, 16, 0]
    assert mixed_peak_kw(norms, counts) == pytest.approx(16)
    assert household_shares_kw(norms, counts) == pytest.approx([2, 0.5, 0])
    named = dict(zip("pqr", norms, strict=True))
    design = design_network(
        Households.from_names(network_of("ab", "sa"), named, "abb", "pqr", counts)
    )
    assert design.allocated_kw == pytest.approx([8, 8])
    assert design.shares[0] == ("a", "p", 4, pytest.approx(2))


def test_other_consumers_add_their_coincident_load_and_keep_their_own_peak():
    network = network_of("abc", "saa", power_factor=1)
    households = Households.from_names(network, NORMS, "bs", ["steady"] * 2, [40, 5])
    others = OtherConsumers.from_names(network, "cs", [30, 10], [0.5, 0.2])
    design = design_network(households, others=others)
    assert design.peak_kw == pytest.approx([55, 40, 30])
    assert design.transformer_kw == pytest.approx(62)
    assert design.current_a[1] == pytest.approx(57.735, abs=1e-3)
    assert design.drop_statistical_pct == pytest.approx([1.1, 1.9, 1.4])
    assert design.drop_paper_pct == pytest.approx([1.1, 1.9, 1.4])


@pytest.mark.parametrize("node", "sa")
def test_the_transformer_carries_no_less_than_one_consumers_own_peak(node):
    network = network_of("a", "s")
    households = Households.from_names(network, NORMS, "a", ["steady"], 4)
    others = OtherConsumers.from_names(network, [node, "a"], [50, 20], 0.1)
    assert design_network(households, others=others).transformer_kw == 50


def test_a_network_without_households_carries_nothing():
    design = design_network(Households.from_names(network_of("a", "s"), {}, [], [], []))
    assert (design.transformer_kw, design.drop_paper_pct[0], design.shares) == (0, 0, ())


def test_unknown_nodes_and_groups_are_named_together():
    with pytest.raises(RowError) as caught:
        Households.from_names(
            network_of("a", "s"), NORMS, "axx", ["hut", "flat", "flat"], [1, 2.5, -1]
        )
    found = [(problem.column, problem.positions) for problem in caught.value.problems]
    assert found == [("node", (1, 2)), ("group", (0,)), ("count", (1,)), ("count", (2,))]
    assert "no node 'x'" in str(caught.value)
    assert "no group 'hut'" in str(caught.value)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: network_of("abc", "saA"), "parent A has no row, so .* second source beside s"),
        (lambda: network_of("a", "s", voltage_v=0.4), "volts between phases"),
        (lambda: network_of("a", "s", power_factor=95), "power_factor is 95"),
        (lambda: network_of("a", "s", rating_a=0), "Section a has rating_a 0"),
        (lambda: network_of("a", "s", rating_a=[1, 2]), r"one for each section \(1\)"),
        (lambda: OtherConsumers.from_names(network_of("a", "s"), "a", 5, 70), "from 0 to 1"),
        (lambda: LoadNorm(1, math.nan), "b_kw is nan"),
        (lambda: LoadNorm(1, 1).peak_kw(-1), "negative"),
        (lambda: growth_factor(2, 20), "2% is 0.02"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()
