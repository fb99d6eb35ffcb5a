"""The files of a low-voltage network."""

import os
from collections.abc import Mapping

from gridrel_core.files import Column, Layout, Reader
from gridrel_core.files.lv._profiles import PROFILES as PROFILES
from gridrel_core.files.lv._profiles import Profiles, read_profiles
from gridrel_core.lv import Households, LoadNorm, Network, OtherConsumers
from gridrel_core.radial import RadialTree

__all__ = [
    "Profiles",
    "read_households",
    "read_network",
    "read_norms",
    "read_others",
    "read_profiles",
]

_Path = str | os.PathLike[str]

SECTIONS = Layout(
    "sections",
    (
        Column("node", "text", "the node at the section's far end"),
        Column("parent", "text", "the node that feeds it; the one with no row is the source"),
        Column("length_km", "number", "its length"),
        Column("r_ohm_per_km", "number", "the resistance of one phase conductor"),
        Column("x_ohm_per_km", "number", "its reactance"),
        Column("rating_a", "number", "the current that it may carry", optional=True, positive=True),
    ),
    example="lv_village/sections.csv",
)
CONSUMERS = Layout(
    "consumers",
    (
        Column("node", "text", "a node, or the source; it may have several rows"),
        Column("group", "text", "the kind of household"),
        Column("count", "integer", "how many"),
    ),
    example="lv_village/consumers.csv",
    may_be_empty=True,
)
GROUPS = Layout(
    "groups",
    (
        Column("group", "text", "the kind of household", unique=True),
        Column("a_kw", "number", "A in the peak A·n + B·√n, at the end of the network's life"),
        Column("b_kw", "number", "B in it"),
    ),
    example="lv_village/groups.csv",
)
OTHERS = Layout(
    "others",
    (
        Column("node", "text", "a node, or the source"),
        Column("peak_kw", "number", "the consumer's own peak, at the end of the network's life"),
        Column("coincidence_factor", "fraction", "the share of it drawn at the households' peak"),
    ),
    example="lv_village/others.csv",
    may_be_empty=True,
)


def read_network(
    path: _Path,
    *,
    voltage_v: float = 400.0,
    power_factor: float = 0.95,
    reader: Reader | None = None,
) -> Network:
    """Read the sections. ``voltage_v`` is between phases."""
    table = (reader or Reader()).table(path, SECTIONS)
    with table.located():
        return Network(
            RadialTree.from_names(table.text("node"), table.text("parent")),
            table["length_km"],
            table["r_ohm_per_km"],
            table["x_ohm_per_km"],
            rating_a=table["rating_a"],
            voltage_v=voltage_v,
            power_factor=power_factor,
        )


def read_norms(path: _Path, *, reader: Reader | None = None) -> dict[str, LoadNorm]:
    """Read each group's A and B."""
    table = (reader or Reader()).table(path, GROUPS)
    rows = zip(table.text("group"), table["a_kw"].tolist(), table["b_kw"].tolist(), strict=True)
    return {group: LoadNorm(a_kw, b_kw) for group, a_kw, b_kw in rows}


def read_households(
    path: _Path, network: Network, norms: Mapping[str, LoadNorm], *, reader: Reader | None = None
) -> Households:
    """Read the households, and connect them to the network."""
    table = (reader or Reader()).table(path, CONSUMERS)
    with table.located():
        return Households.from_names(network, norms, table["node"], table["group"], table["count"])


def read_others(path: _Path, network: Network, *, reader: Reader | None = None) -> OtherConsumers:
    """Read the other consumers, and connect them to the network."""
    table = (reader or Reader()).table(path, OTHERS)
    with table.located():
        return OtherConsumers.from_names(
            network, table["node"], table["peak_kw"], table["coincidence_factor"]
        )
