"""Random feeders, and the drop as a dense matrix that shares no code with the kernel."""

import math

import numpy as np

from gridrel_core.lv import Households, LoadNorm, Network
from gridrel_core.radial import RadialTree

NORMS = {"flat": LoadNorm(0.4, 1.2), "house": LoadNorm(1.5, 5.0), "steady": LoadNorm(1.0, 0.0)}


def random_households(size, seed, *, reach=4, **options):
    """Rows come shuffled. Each node hangs from one of the ``reach`` nodes before it."""
    rng = np.random.default_rng(seed)
    nodes = rng.permutation(size) + 1
    parents = np.maximum(nodes - rng.integers(1, reach + 1, size), 0)
    network = Network(
        RadialTree.from_names(nodes, parents),
        rng.uniform(0.01, 0.06, size),
        rng.uniform(0.1, 0.9, size),
        rng.uniform(0.07, 0.35, size),
        **options,
    )
    places, groups = rng.choice(nodes, size), rng.choice(list(NORMS), size)
    return Households.from_names(network, NORMS, places, groups, rng.integers(1, 4, size))


def paths(network):
    """Entry [i, s] is 1 if section s lies between the source and node i."""
    tree = network.tree
    on_path = np.zeros((len(tree), len(tree)))
    for row, name in enumerate(tree.nodes):
        while name in tree.nodes:
            on_path[row, tree.nodes.index(name)] = 1
            name = tree.parents[tree.nodes.index(name)]
    return on_path


def drop_matrix(network):
    """Entry [i, j] is the drop at node i, in per cent, for each kW at node j."""
    cos = network.power_factor
    amperes = 1000 / (math.sqrt(3) * network.voltage_v * cos)
    ohm_per_km = network.r_ohm_per_km * cos + network.x_ohm_per_km * math.sqrt(1 - cos**2)
    volts = math.sqrt(3) * amperes * ohm_per_km * network.length_km
    return paths(network) @ np.diag(100 * volts / network.voltage_v) @ paths(network).T


def wired_households(size, seed, words=("L1", "L2", "L3", "three")):
    """Random households with a phase and a meter each, on cables with a neutral of their own."""
    rng = np.random.default_rng(seed)
    neutral = {"r_neutral_ohm_per_km": rng.uniform(0.1, 1.2, size), "x_neutral_ohm_per_km": 0.2}
    plain = random_households(size, seed, power_factor=0.9, **neutral)
    meters = [f"m{entry}" for entry in range(size)]
    return Households.from_names(
        plain.network,
        NORMS,
        np.array(plain.network.tree.nodes)[plain.row],
        np.array(list(NORMS))[plain.group],
        plain.count,
        phases=rng.choice(words, size),
        meters=meters,
        meter_names=meters,
    )


def line_of(nodes, parents=None, **options):
    """Each section drops 0.02% for a balanced kW, and 0.12% for a kW on one phase."""
    tree = RadialTree.from_names(nodes, parents or ["s", *nodes[:-1]])
    return Network(tree, 0.1, 0.32, 0.0, **{"power_factor": 1} | options)


def exact_pct(linear_pct):
    """The drop of one resistive line whose linearised drop is given."""
    return 50 - 50 * np.sqrt(1 - 4 * np.asarray(linear_pct) / 100)
