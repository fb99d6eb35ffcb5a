"""Who is connected where."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridrel_core._checks import COUNT, SHARE, Fields, Floats
from gridrel_core._errors import InputError, RowError, RowProblem, list_names
from gridrel_core.lv._network import Network
from gridrel_core.lv._norms import LoadNorm


@dataclass(frozen=True, eq=False)
class Households:
    """Households by node and group. Build it with ``from_names``.

    Attributes:
        network: The network that they are connected to.
        norms: Each group's norm, by name.
        row: For each entry, the tree's row of its node, or −1 at the source.
        group: The place of its group in ``norms``.
        count: The number of households.
    """

    network: Network
    norms: Mapping[str, LoadNorm]
    row: NDArray[np.intp]
    group: NDArray[np.intp]
    count: Floats

    @classmethod
    def from_names(
        cls,
        network: Network,
        norms: Mapping[str, LoadNorm],
        nodes: Iterable[object],
        groups: Iterable[object],
        counts: ArrayLike,
    ) -> "Households":
        """Connect ``counts`` households of ``groups`` at ``nodes``. Repeated entries add up.

        Raises:
            RowError: If a node or a group is unknown, or a count is not a whole number.
        """
        node_names, group_names = list(map(str, nodes)), list(map(str, groups))
        if len(node_names) != len(group_names):
            raise InputError(f"Give one group for each of the {len(node_names)} nodes named.")
        fields = Fields(SimpleNamespace(count=counts), "node", node_names)
        count = fields.numbers("count", COUNT)
        row, unknown_nodes = _rows(network, node_names)
        places = {str(name): at for at, name in enumerate(norms)}
        remedy = f"Add it to the groups, or use one of them: {list_names(places) or 'none yet'}."
        group, unknown_groups = _look_up(group_names, places, "group", remedy)
        if problems := unknown_nodes + unknown_groups + fields.problems:
            raise RowError(problems)
        return cls(network, dict(norms), row, group, count)


@dataclass(frozen=True, eq=False)
class OtherConsumers:
    """Shops, workshops and the like. Build it with ``from_names``.

    Attributes:
        network: The network that they are connected to.
        row: For each, the tree's row of its node, or −1 at the source.
        peak_kw: Its own peak.
        coincidence_factor: The share of that which it draws during the households' peak.
    """

    network: Network
    row: NDArray[np.intp]
    peak_kw: Floats
    coincidence_factor: Floats

    @classmethod
    def from_names(
        cls,
        network: Network,
        nodes: Iterable[object],
        peak_kw: ArrayLike,
        coincidence_factor: ArrayLike,
    ) -> "OtherConsumers":
        """Connect one consumer at each of ``nodes``.

        Raises:
            RowError: If a node is unknown, or a value is out of range.
        """
        names = list(map(str, nodes))
        given = SimpleNamespace(peak_kw=peak_kw, coincidence_factor=coincidence_factor)
        fields = Fields(given, "node", names)
        peaks, factors = fields.numbers("peak_kw"), fields.numbers("coincidence_factor", SHARE)
        row, unknown = _rows(network, names)
        if problems := unknown + fields.problems:
            raise RowError(problems)
        return cls(network, row, peaks, factors)


def _rows(network: Network, names: Sequence[str]) -> tuple[NDArray[np.intp], list[RowProblem]]:
    row_of = {name: row for row, name in enumerate(network.tree.nodes)}
    row_of[network.tree.sources[0]] = -1
    return _look_up(names, row_of, "node", "Spell it as in the sections, or add its section.")


def _look_up(
    names: Sequence[str], places: Mapping[str, int], column: str, remedy: str
) -> tuple[NDArray[np.intp], list[RowProblem]]:
    missing = -2
    found = np.array([places.get(name, missing) for name in names], dtype=np.intp)
    found.flags.writeable = False
    unknown = defaultdict(list)
    for at in np.flatnonzero(found == missing).tolist():
        unknown[names[at]].append(at)
    return found, [
        RowProblem(tuple(positions), f"There is no {column} {name!r}. {remedy}", column)
        for name, positions in unknown.items()
    ]
