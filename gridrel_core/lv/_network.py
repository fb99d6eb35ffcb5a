"""The cables of a low-voltage network, and the linearised drop along them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridrel_core._checks import Fields, Floats, Range, set_fields
from gridrel_core._errors import InputError, RowError, RowProblem
from gridrel_core.radial import RadialTree

VOLTAGE_V = Range(50)
POWER_FACTOR = Range(0, 1, positive=True)


@dataclass(frozen=True, eq=False, init=False)
class Network:
    """A balanced three-phase network below one transformer. Arrays follow the tree's rows.

    Attributes:
        tree: The sections. Its one source is the transformer's busbar.
        length_km: Each section's length.
        r_ohm_per_km: The resistance of one phase conductor.
        x_ohm_per_km: Its reactance.
        rating_a: The current that the section may carry, or NaN where it is not known.
        voltage_v: The voltage between phases at the source.
        power_factor: That of every load, lagging.
    """

    tree: RadialTree
    length_km: Floats
    r_ohm_per_km: Floats
    x_ohm_per_km: Floats
    rating_a: Floats
    voltage_v: float
    power_factor: float

    def __init__(
        self,
        tree: RadialTree,
        length_km: ArrayLike,
        r_ohm_per_km: ArrayLike,
        x_ohm_per_km: ArrayLike,
        *,
        rating_a: ArrayLike = math.nan,
        voltage_v: float = 400.0,
        power_factor: float = 0.95,
    ) -> None:
        VOLTAGE_V.check("voltage_v, in volts between phases,", voltage_v)
        POWER_FACTOR.check("power_factor", power_factor)
        set_fields(self, tree=tree, voltage_v=float(voltage_v), power_factor=float(power_factor))
        set_fields(self, length_km=length_km, rating_a=rating_a)
        set_fields(self, r_ohm_per_km=r_ohm_per_km, x_ohm_per_km=x_ohm_per_km)
        fields = Fields(self, "section", tree.nodes)
        fields.numbers("rating_a", Range(positive=True, infinite=True), blank=True)
        for name in ("length_km", "r_ohm_per_km", "x_ohm_per_km"):
            fields.numbers(name)
        if problems := [*_stray_sources(tree), *fields.problems]:
            raise RowError(problems)

    @property
    def distance_km(self) -> Floats:
        """The length of cable from the source to each node."""
        return self.tree.sum_from_source(self.length_km)

    @property
    def drop_pct_per_kw(self) -> Floats:
        """The drop across each section for each kW through it: (R + X·tan φ)/U²."""
        return np.asarray(complex_drop_pct_per_kw(self).real)


def complex_drop_pct_per_kw(network: Network) -> NDArray[np.complex128]:
    """The real part lies along the source's voltage, and the imaginary part across it."""
    impedance_ohm = network.length_km * (network.r_ohm_per_km + 1j * network.x_ohm_per_km)
    tan_phi = math.tan(math.acos(network.power_factor))
    return np.asarray(100 * 1000 * impedance_ohm * (1 - 1j * tan_phi) / network.voltage_v**2)


def voltage_drop_pct(network: Network, load_kw: ArrayLike) -> Floats:
    """The linearised drop from the source to each node, under known loads.

    Args:
        network: The cables.
        load_kw: The load at each node, or a 2-D array with one column for each case.
    """
    if not np.isfinite(np.asarray(load_kw, dtype=float)).all():
        raise InputError("A load is not finite. Give a number for each node.")
    flow_kw = network.tree.sum_downstream(load_kw)
    return network.tree.sum_from_source((flow_kw.T * network.drop_pct_per_kw).T)


def _stray_sources(tree: RadialTree) -> Iterator[RowProblem]:
    """A misspelt parent would cut its branch off and feed it at full voltage."""
    if len(tree.sources) == 1:
        return
    fed = tree.sum_downstream(np.ones(len(tree)))
    heads = defaultdict(list)
    for row in np.flatnonzero(tree.parent_row < 0).tolist():
        heads[tree.parents[row]].append(row)
    main = max(heads, key=lambda source: fed[heads[source]].sum())
    for source, rows in heads.items():
        if source != main:
            yield RowProblem(
                tuple(rows),
                f"The parent {source} has no row, so it would be a second source beside {main}. "
                "Correct its name or add its section. Study each transformer on its own.",
                "parent",
            )
