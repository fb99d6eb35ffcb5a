"""The files of the renewal study: a network, its load blocks and water, and its assets."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from gridrel_core._checks import unknown_names
from gridrel_core._errors import InputError
from gridrel_core._paths import shown_path
from gridrel_core.files._layout import Layout
from gridrel_core.files._reader import Reader
from gridrel_core.files._table import Table
from gridrel_core.files.renewal._layouts import (
    ASSETS,
    BRANCH_OUTAGES,
    BRANCHES,
    BUSES,
    GENERATOR_OUTAGES,
    GENERATORS,
    HISTORY,
    HYDROLOGIES,
    LOAD_BLOCKS,
)
from gridrel_core.files.renewal._matpower import read_matpower
from gridrel_core.renewal import (
    Assets,
    Branches,
    Buses,
    Generators,
    History,
    Hydrologies,
    LoadBlocks,
    Network,
)
from gridrel_core.renewal._assets import records_of

__all__ = [
    "ASSETS",
    "BRANCHES",
    "BRANCH_OUTAGES",
    "BUSES",
    "GENERATORS",
    "GENERATOR_OUTAGES",
    "HISTORY",
    "HYDROLOGIES",
    "LOAD_BLOCKS",
    "read_assets",
    "read_hydrologies",
    "read_load_blocks",
    "read_network",
]

_Path = str | os.PathLike[str]


def read_network(path: _Path, *, reader: Reader | None = None) -> Network:
    """Read a network.

    Args:
        path: A folder with the tables ``buses``, ``branches`` and ``generators``; a workbook with
            sheets of those names; or a MATPOWER ``.m`` or ``.mat`` file with the tables
            ``branch_outages`` and ``generator_outages`` in its folder.
        reader: The reader to use. What was simplified in a MATPOWER case is noted in its sources.
    """
    place, reader = Path(path), reader or Reader()
    if place.suffix.lower() in (".m", ".mat") and not place.is_dir():
        return read_matpower(place, reader)
    bus_table, branch_table, unit_table = (
        _part(place, layout, reader) for layout in (BUSES, BRANCHES, GENERATORS)
    )
    with bus_table.located():
        buses = Buses(**_fields(bus_table, BUSES))

    columns = _fields(branch_table, BRANCHES)
    for rating in ("rating_mw", "emergency_rating_mw"):
        columns[rating] = np.where(columns[rating] == 0, np.inf, columns[rating])
    with branch_table.located():
        branches = Branches(**columns)
    branch_table.refuse(
        unknown_names(branches.from_bus, buses.names, "bus", "from_bus")
        + unknown_names(branches.to_bus, buses.names, "bus", "to_bus")
    )
    with unit_table.located():
        generators = Generators(**_fields(unit_table, GENERATORS))
    unit_table.refuse(unknown_names(generators.bus, buses.names, "bus", "bus"))
    try:
        return Network(buses, branches, generators)
    except InputError as error:
        raise InputError(f"{shown_path(place)}: {error}") from None


def read_load_blocks(path: _Path, *, reader: Reader | None = None) -> LoadBlocks:
    """Read the steps of a load duration curve."""
    table = (reader or Reader()).table(path, LOAD_BLOCKS)
    with table.located():
        return LoadBlocks(table["share_of_peak"], table["hours"], summer=table["summer"])


def read_hydrologies(path: _Path, *, reader: Reader | None = None) -> Hydrologies:
    """Read the water scenarios."""
    table = (reader or Reader()).table(path, HYDROLOGIES)
    with table.located():
        return Hydrologies(**_fields(table, HYDROLOGIES))


def read_assets(
    path: _Path, history_path: _Path, network: Network, *, reader: Reader | None = None
) -> tuple[Assets, History]:
    """Read the asset register and its outage history, and check both against the network."""
    reader = reader or Reader()
    register, records = reader.table(path, ASSETS), reader.table(history_path, HISTORY)
    with register.located():
        assets = Assets(**_fields(register, ASSETS))
    register.refuse(unknown_names(assets.names, network.branches.names, "branch", "branch"))
    with records.located():
        history = History(**_fields(records, HISTORY, key="branch"))
    records.refuse(unknown_names(history.branch, assets.names, "asset", "branch"))
    with register.located():
        records_of(assets, history)
    return assets, history


def _part(place: Path, layout: Layout, reader: Reader) -> Table:
    file = reader.find(place, layout)
    if file is None:
        raise InputError(
            f"{shown_path(place)} has no table called {layout.name}. A network is a folder with "
            "buses.csv, branches.csv and generators.csv, a workbook with those three sheets, "
            "or a MATPOWER .m or .mat file."
        )
    return reader.table(file, layout)


def _fields(table: Table, layout: Layout, key: str = "names") -> dict[str, Any]:
    """The columns as a record's arguments, which share their names but for the first."""
    first, *others = (column.name for column in layout.columns)
    return {key: table.text(first)} | {name: table[name] for name in others}
