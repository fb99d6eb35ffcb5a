"""Design loads, currents and voltage drops of a whole network, in a few passes over its tree."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridrel_core._checks import Floats
from gridrel_core._errors import InputError
from gridrel_core.lv._consumers import Households, OtherConsumers
from gridrel_core.lv._network import Network, complex_drop_pct_per_kw, voltage_drop_pct
from gridrel_core.lv._norms import shares_kw


class Share(NamedTuple):
    """The load that the paper's allocation gives each household of one group.

    Attributes:
        feeder: The feeder's first node, or the source if the whole network is one pool.
        group: The group's name.
        households: How many of them there are.
        load_kw: The load of each.
    """

    feeder: str
    group: str
    households: int
    load_kw: float


@dataclass(frozen=True, eq=False)
class Design:
    """The loads and drops of a network. Arrays follow the rows of its tree.

    Attributes:
        transformer_kw: The design load of the whole network.
        households: The number that each section feeds.
        peak_kw: Each section's design load: the peak of all that lies downstream, and no less
            than the own peak of any one other consumer there.
        current_a: The current at that load and the source's voltage.
        shares: The paper's allocation.
        allocated_kw: The load that it puts at each node, other consumers included.
        drop_section_peaks_pct: The drop if every section carried its design load at once.
        drop_paper_pct: The drop under the allocated loads.
        drop_statistical_pct: The drop's own mean plus three standard deviations.
        linear_error_pct: An estimate of what a full power flow would add to that drop, in
            percentage points. It is infinite where the voltage may collapse.
    """

    transformer_kw: float
    households: Floats
    peak_kw: Floats
    current_a: Floats
    shares: tuple[Share, ...]
    allocated_kw: Floats
    drop_section_peaks_pct: Floats
    drop_paper_pct: Floats
    drop_statistical_pct: Floats
    linear_error_pct: Floats


def design_network(
    households: Households,
    *,
    others: OtherConsumers | None = None,
    allocation: Literal["feeder", "transformer"] = "feeder",
) -> Design:
    """Find each section's design load, and each node's drop in three ways.

    Args:
        households: The households, on their network.
        others: Other consumers on the same network.
        allocation: Whose peak the paper's rule shares out: that of each feeder that leaves the
            source, as in the paper's examples, or that of the whole network.
    """
    network, tree = households.network, households.network.tree
    others = others or OtherConsumers.from_names(network, [], [], [])
    if others.network is not network:
        raise InputError("The other consumers are on another network. Use the households' own.")
    if allocation not in ("feeder", "transformer"):
        raise InputError(f"allocation is {allocation!r}. The choices are feeder and transformer.")

    def at_nodes(rows: NDArray[np.intp], values: Floats) -> Floats:
        """Sums by row, followed by the sum at the source."""
        return np.bincount(rows % (len(tree) + 1), values, len(tree) + 1).astype(float)

    a_kw, b_kw = (values[households.group] for values in _norm_columns(households))
    other_kw = at_nodes(others.row, others.peak_kw * others.coincidence_factor)
    mean_kw = at_nodes(households.row, a_kw * households.count) + other_kw
    spread_kw2 = at_nodes(households.row, b_kw**2 * households.count)
    mean_below_kw = tree.sum_downstream(mean_kw[:-1])
    spread_below_kw2 = tree.sum_downstream(spread_kw2[:-1])
    peak_kw = np.maximum(mean_below_kw + np.sqrt(spread_below_kw2), _largest_below_kw(others))
    transformer_kw = max(mean_kw.sum() + math.sqrt(spread_kw2.sum()), others.peak_kw.max(initial=0))

    shares, share_kw = _allocate(households, by_feeder=allocation == "feeder")
    allocated_kw = (at_nodes(households.row, share_kw * households.count) + other_kw)[:-1]

    # A load weighs on a node by the path that they share. Each section raises the squared weight
    # of every load below it from (path − step)² to path², so the variance is a path sum too.
    step = network.drop_pct_per_kw
    path = tree.sum_from_source(step)
    spread_pct2 = tree.sum_from_source(step * (2 * path - step) * spread_below_kw2)
    statistical_pct = tree.sum_from_source(step * mean_below_kw) + np.sqrt(spread_pct2)
    return Design(
        float(transformer_kw),
        tree.sum_downstream(at_nodes(households.row, households.count)[:-1]),
        peak_kw,
        1000 * peak_kw / (math.sqrt(3) * network.voltage_v * network.power_factor),
        shares,
        allocated_kw,
        tree.sum_from_source(step * peak_kw),
        voltage_drop_pct(network, allocated_kw),
        statistical_pct,
        _linear_error_pct(network, statistical_pct, peak_kw),
    )


def _norm_columns(households: Households) -> tuple[Floats, Floats]:
    norms = households.norms.values()
    return np.array([norm.a_kw for norm in norms]), np.array([norm.b_kw for norm in norms])


def _largest_below_kw(others: OtherConsumers) -> Floats:
    parent_row = others.network.tree.parent_row
    largest_kw = np.zeros(len(parent_row))
    for at in np.argsort(-others.peak_kw).tolist():
        row = others.row[at]
        while row >= 0 and largest_kw[row] < others.peak_kw[at]:
            largest_kw[row], row = others.peak_kw[at], parent_row[row]
    return largest_kw


def _allocate(households: Households, *, by_feeder: bool) -> tuple[tuple[Share, ...], Floats]:
    """The shares, and the load of one household in each entry."""
    tree, groups = households.network.tree, list(households.norms)
    source = len(tree)
    head = np.full(source + 1, source)
    if by_feeder:
        head[:-1] = tree.sum_from_source(np.where(tree.parent_row < 0, np.arange(source), 0))
    width = max(len(groups), 1)
    pairs, pair_of = np.unique(head[households.row] * width + households.group, return_inverse=True)
    pool, group = np.divmod(pairs, width)
    counts = np.bincount(pair_of, households.count).astype(float)
    a_kw, b_kw = _norm_columns(households)
    load_kw = shares_kw(a_kw[group], b_kw[group], counts, pool)
    names = (*tree.nodes, tree.sources[0])
    rows = zip(pool.tolist(), group.tolist(), counts.tolist(), load_kw.tolist(), strict=True)
    return tuple(Share(names[p], groups[g], int(n), kw) for p, g, n, kw in rows), load_kw[pair_of]


def _linear_error_pct(network: Network, drop_pct: Floats, peak_kw: Floats) -> Floats:
    """The exact drop of one load at the end of one line, less its linearised drop."""
    along = drop_pct / 100
    sideways_pct = np.abs(complex_drop_pct_per_kw(network).imag) * peak_kw
    across = network.tree.sum_from_source(sideways_pct) / 100
    discriminant = 0.25 - along - across**2
    voltage = np.sqrt(np.maximum(0.5 - along, 0) + np.sqrt(np.maximum(discriminant, 0)))
    return np.where(discriminant >= 0, 100 * np.maximum(1 - voltage - along, 0), np.inf)
