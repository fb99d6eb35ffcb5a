"""A MATPOWER case and the outage tables beside it, as a network."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from gridrel_core._checks import Floats, Indices, positions_of
from gridrel_core._errors import InputError, RowProblem, list_names
from gridrel_core._paths import shown_path
from gridrel_core.files._layout import Layout
from gridrel_core.files._reader import Reader
from gridrel_core.files.renewal._case import Matrices, case_matrices
from gridrel_core.files.renewal._layouts import BRANCH_OUTAGES, GENERATOR_OUTAGES
from gridrel_core.renewal import Branches, Buses, Generators, Network

# MATPOWER's names for its columns, counted from 0.
BUS_I, BUS_TYPE, PD, GS = 0, 1, 2, 4
GEN_BUS, GEN_STATUS, PMAX, PMIN = 0, 7, 8, 9
F_BUS, T_BUS, BR_X, RATE_A, RATE_C, TAP, SHIFT, BR_STATUS, ANGMIN = 0, 1, 3, 5, 7, 8, 9, 10, 11
MODEL, NCOST, COST = 0, 3, 4
_ISOLATED, _PIECEWISE, _POLYNOMIAL = 4, 1, 2
_UNLIMITED_MW = 1e9
_ROUNDING_MW = 1e-6  # pandapower widens every limit a little.


def read_matpower(path: Path, reader: Reader) -> Network:
    """Branches and generators are named by their rows in the case, from 1."""
    raw, place = reader.contents(path), shown_path(path)
    with _naming(place):
        case = case_matrices(raw, path.suffix.lower())
    bus, gen, branch = case["bus"], case["gen"], case["branch"]
    live = bus[:, BUS_TYPE] != _ISOLATED
    dead = bus[~live, BUS_I]
    units = np.flatnonzero((gen[:, GEN_STATUS] > 0) & ~np.isin(gen[:, GEN_BUS], dead))
    ends_live = ~np.isin(branch[:, [F_BUS, T_BUS]], dead).any(axis=1)
    lines = np.flatnonzero((branch[:, BR_STATUS] != 0) & ends_live)
    ends = {"from_bus": branch[:, F_BUS], "to_bus": branch[:, T_BUS]}
    line_outages = _outages(path, reader, BRANCH_OUTAGES, lines, ends)
    unit_outages = _outages(path, reader, GENERATOR_OUTAGES, units, {"bus": gen[:, GEN_BUS]})

    with _naming(f"{place}, mpc.bus"):
        buses = Buses(_names(bus[live, BUS_I]), bus[live, PD] + bus[live, GS])
    with _naming(f"{place}, mpc.branch"):
        rows = branch[lines]
        rating_mw = np.where(rows[:, RATE_A] == 0, np.inf, rows[:, RATE_A])
        branches = Branches(
            [str(row + 1) for row in lines],
            _names(rows[:, F_BUS]),
            _names(rows[:, T_BUS]),
            rows[:, BR_X] * np.where(rows[:, TAP] == 0, 1, rows[:, TAP]),
            rating_mw,
            emergency_rating_mw=np.fmax(rows[:, RATE_C], rating_mw),
            shift_deg=rows[:, SHIFT],
            **line_outages,
        )
        positions_of([*branches.from_bus, *branches.to_bus], buses.names, "bus")
    with _naming(f"{place}, mpc.gen"):
        capacity_mw = np.clip(gen[units, PMAX], 0, _UNLIMITED_MW)
        # A slack bus may be given an endless capacity, where its cost curve means nothing.
        top_mw = np.where(capacity_mw < _UNLIMITED_MW, capacity_mw, np.abs(buses.load_mw).sum())
        generators = Generators(
            [str(row + 1) for row in units],
            _names(gen[units, GEN_BUS]),
            capacity_mw,
            cost_per_mwh=[
                _mean_cost(case, *each) for each in zip(units.tolist(), top_mw, strict=True)
            ],
            **unit_outages,
        )
        positions_of(generators.bus, buses.names, "bus")
    notes = reader.sources[path].notes
    notes += [note for note in _simplifications(case, units, lines) if note not in notes]
    with _naming(place):
        return Network(buses, branches, generators, base_mva=float(case["baseMVA"][0, 0]))


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError("\n".join(f"{place}: {x}" for x in str(error).splitlines())) from None


def _names(numbers: Floats) -> list[str]:
    return [f"{number:.15g}" for number in numbers]


def _outages(
    case: Path, reader: Reader, layout: Layout, used: Indices, buses: Mapping[str, Floats]
) -> dict[str, Any]:
    """The outage columns for the rows in service. ``buses`` guards against shifted rows."""
    key, rate = (column.name for column in layout.columns[:2])
    file = reader.find(case.parent, layout)
    if file is None:
        raise InputError(
            f"A MATPOWER case holds no outage data. Put {layout.name}.csv beside "
            f"{shown_path(case)}, with the columns {key} (its row in the case, from 1) and {rate}."
        )
    table = reader.table(file, layout)
    count = len(next(iter(buses.values())))
    position = {int(number) - 1: at for at, number in enumerate(table[key])}
    problems = [
        RowProblem((at,), f"the case has only {count} such rows. Correct the number.", key)
        for row, at in position.items()
        if row >= count
    ]
    problems += [
        RowProblem(
            (at,),
            f"{key} {row + 1} of the case has {column} {numbers[row]:.15g}. "
            "Number the rows as the case has them.",
            column,
        )
        for column, numbers in buses.items()
        for row, at in position.items()
        if row < count and not np.isnan(table[column][at]) and table[column][at] != numbers[row]
    ]
    if missing := [row + 1 for row in used.tolist() if row not in position]:
        message = f"there is no row for {key} {list_names(missing)}. Add it, with 0 if never out."
        problems.append(RowProblem((), message))
    table.refuse(problems)
    order = [position[row] for row in used.tolist()]
    return {c.name: table[c.name][order] for c in layout.columns if c.name not in (key, *buses)}


def _mean_cost(case: Matrices, unit: int, top_mw: float) -> float:
    """The mean cost per MWh at full output, without the cost at no load."""
    if "gencost" not in case:
        return 0.0
    row = case["gencost"][unit] if unit < len(case["gencost"]) else np.zeros(COST)
    size = row[NCOST] * (2 if row[MODEL] == _PIECEWISE else 1)
    if row[MODEL] in (_PIECEWISE, _POLYNOMIAL) and 0 <= size <= row.size - COST:
        terms = row[COST : COST + int(size)]
        if row[MODEL] == _POLYNOMIAL:
            return float(np.polyval(terms[:-1], top_mw))
        power_mw, cost = terms[0::2], terms[1::2]
        if power_mw.size > 1 and (np.diff(power_mw) > 0).all():
            # The first and last segments run on beyond their points.
            slopes = np.diff(cost) / np.diff(power_mw)
            top_mw = max(top_mw, 1e-6)
            edges_mw = np.clip([0, *power_mw[1:-1], top_mw], 0, top_mw)
            return float(slopes @ np.diff(edges_mw) / top_mw)
    raise InputError(
        f"generator {unit + 1} has no valid row in mpc.gencost. Give it a polynomial, or two or "
        "more points in rising order of power."
    )


def _simplifications(case: Matrices, units: Indices, lines: Indices) -> Iterator[str]:
    bus, gen, branch = case["bus"], case["gen"], case["branch"]
    yield (
        "Each cost curve is replaced by its mean cost per MWh at full output; no-load and "
        "start-up costs are left out."
        if "gencost" in case
        else "The case has no costs, so generation is free and only shed load is priced."
    )
    angles = np.abs(branch[lines, ANGMIN : ANGMIN + 2])
    counts = {
        "Minimum outputs taken as zero": (gen[units, PMIN] > _ROUNDING_MW).sum(),
        "Generators whose power to consume (a negative PMIN) is left out": (
            gen[units, PMIN] < -_ROUNDING_MW
        ).sum(),
        "Shunt conductances counted as load, and scaled with it": np.count_nonzero(bus[:, GS]),
        "Angle limits left out": ((angles > 0) & (angles < 360)).any(axis=1).sum(),
        "DC lines left out": len(case.get("dcline", ())),
        "Isolated buses left out, with their load": (bus[:, BUS_TYPE] == _ISOLATED).sum(),
        "Switched-off generators left out": len(gen) - units.size,
        "Switched-off branches left out": len(branch) - lines.size,
    }
    yield from (f"{what}: {count}." for what, count in counts.items() if count)
