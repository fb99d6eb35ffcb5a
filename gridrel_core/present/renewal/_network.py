"""A network's diagram, laid out from its connections alone."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from gridrel_core._checks import Floats, Indices
from gridrel_core.present._style import COLOURS, cut_middle, new_figure
from gridrel_core.renewal import Dispatch, Network

_MOST_LABELLED_BUSES = 80
_LONGEST_BUS_LABEL = 10
_CLEARANCE = 0.4  # Of a branch's usual length.


def shortened(name: str, longest: int = 28) -> str:
    """A name on one line, keeping both ends, where twin circuits differ."""
    half = (longest - 1) // 2
    return cut_middle(name, longest, head=half, tail=half)


def _positions(network: Network) -> Floats:
    """Places whose distances match the numbers of branches between buses (stress majorisation)."""
    count, ends = len(network.buses.names), (network._from_at, network._to_at)
    links = csr_array((np.ones(ends[0].size), ends), shape=(count, count))
    steps = shortest_path(links, directed=False, unweighted=True)
    steps[np.isinf(steps)] = steps[np.isfinite(steps)].max() + 1
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ steps**2 @ centring / 2)
    places = np.zeros((count, 2))
    places[:, :count] = (vectors * np.sqrt(np.abs(values)))[:, :-3:-1]
    places *= np.where(places[np.abs(places).argmax(axis=0), [0, 1]] < 0, -1, 1)
    places += np.random.default_rng(0).normal(0, 0.01, places.shape)  # Parts buses that coincide.
    weights = 1 / np.maximum(steps, 1) ** 2 * (steps > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(80):
        apart = np.linalg.norm(places[:, None] - places, axis=2)
        pull = weights * steps / np.maximum(apart, 1e-9)
        places = inverse @ (pull.sum(axis=1)[:, None] * places - pull @ places)
    return _clear_of_branches(places, *ends)


def _clear_of_branches(places: Floats, start: Indices, end: Indices) -> Floats:
    """Nudge each bus off the branches that pass it, which would look like connections."""
    bus = np.arange(len(places))[:, None]
    passing = (bus != start) & (bus != end)
    for _ in range(30):
        along, offset = places[end] - places[start], places[:, None] - places[start]
        share = np.clip((offset * along).sum(axis=2) / (along**2).sum(axis=1), 0, 1)
        away = offset - share[..., None] * along
        distance = np.maximum(np.linalg.norm(away, axis=2), 1e-9)
        push = 0.2 * away * (passing * np.maximum(_CLEARANCE / distance - 1, 0))[..., None]
        places = places + push.sum(axis=1)
        for ends in (start, end):
            np.subtract.at(places, ends, push.sum(axis=0) / 2)
    return places


def _segments(network: Network, places: Floats) -> Floats:
    """Each branch's two ends, with parallel branches side by side."""
    pairs = np.sort([network._from_at, network._to_at], axis=0).T
    keys = [tuple(pair) for pair in pairs.tolist()]
    total, seen = Counter(keys), Counter[tuple[int, ...]]()
    sides = []
    for key in keys:
        sides.append(seen[key] - (total[key] - 1) / 2)
        seen[key] += 1
    along = places[pairs[:, 1]] - places[pairs[:, 0]]
    across = along[:, ::-1] * [1, -1] / np.linalg.norm(along, axis=1, keepdims=True)
    gap = 0.014 * np.ptp(places)
    segments: Floats = places[pairs] + (gap * across * np.reshape(sides, (-1, 1)))[:, None]
    return segments


def network_figure(
    network: Network,
    *,
    marked: Mapping[str, str] | None = None,
    marked_as: str = "candidate",
    state: Dispatch | None = None,
    height_in: float = 4.2,
) -> Figure:
    """Draw a network of up to a few hundred buses.

    Args:
        network: The system.
        marked: Branches to highlight, each with a short label or an empty one.
        marked_as: What the legend calls them.
        state: A dispatch, whose full branches and shed load are then shown.
        height_in: The figure's height.
    """
    figure, axes = new_figure(height_in=height_in)
    places, names, labels = _positions(network), network.branches.names, marked or {}
    segments = _segments(network, places)
    chosen = np.array([name in labels for name in names], dtype=bool)
    full = np.zeros_like(chosen)
    if state is not None:
        full = np.abs(state.flow_mw) >= network.branches.rating_mw - 1e-6
    for which, colour, width, style, label in (
        (~chosen & ~full, COLOURS.grey, 1.0, "-", None),
        (full & ~chosen, COLOURS.red, 3.2, "-", "at its rating"),
        (chosen, COLOURS.orange, 2.6, "-" if state is None else ":", marked_as),
    ):
        if which.any():
            lines = list(segments[which])
            axes.add_collection(
                LineCollection(lines, color=colour, lw=width, linestyle=style, label=label)
            )
    _draw_buses(axes, network, places, state)
    box = {"boxstyle": "round,pad=0.12", "fc": "white", "ec": "none"}
    for at in np.flatnonzero(chosen).tolist():
        middle, text = segments[at].mean(axis=0), shortened(labels[names[at]], 12)
        axes.text(*middle, text, ha="center", va="center", size=8, bbox=box, in_layout=False)
    axes.margins(0.06)
    axes.set_axis_off()
    figure.legend(loc="outside lower center", ncols=5, markerscale=0.6)
    return figure


def _draw_buses(axes: Any, network: Network, places: Floats, state: Dispatch | None) -> None:
    count = len(places)
    generating = np.bincount(network._generator_at, network.generators.capacity_mw, count) > 0
    names = [shortened(name, _LONGEST_BUS_LABEL) for name in network.buses.names]
    labelled = count <= _MOST_LABELLED_BUSES
    inside = count <= _MOST_LABELLED_BUSES / 2 and max(map(len, names)) <= 2
    for which, marker, fill, label in (
        (generating, "s", COLOURS.sky, "bus with generation"),
        (~generating, "o", "white", "other bus"),
    ):
        if which.any():
            style = {"marker": marker, "c": fill, "edgecolors": COLOURS.ink, "lw": 0.7}
            axes.scatter(*places[which].T, s=210 if inside else 30, zorder=3, label=label, **style)
    if state is not None and (short := state.bus_shed_mw > 1e-6).any():
        ring = {"facecolors": "none", "edgecolors": COLOURS.red, "lw": 2}
        axes.scatter(*places[short].T, s=520, zorder=2, label="sheds load", **ring)
    for place, name in zip(places, names, strict=True) if labelled else ():
        axes.annotate(
            name,
            place,
            xytext=(0, -0.5 if inside else 8),
            textcoords="offset points",
            ha="center",
            va="center",
            size=8 if inside else 6.5,
            in_layout=False,
        )
