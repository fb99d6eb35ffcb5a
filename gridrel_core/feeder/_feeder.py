"""A radial feeder: its sections, devices and loads, and how it is run after a fault."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from gridrel_core._checks import AMOUNT, Fields
from gridrel_core._errors import InputError, RowError, RowProblem, list_names
from gridrel_core.feeder._zones import Faults, Flags, Floats, Rows, Zones, find_zones
from gridrel_core.radial import RadialTree

MOST_SECTIONS = 1_000_000
AMOUNTS = ("length_km", "failure_rate_per_km", "failure_rate", "repair_h", "load_kw", "customers")
FLAGS = ("breaker", "fuse", "recloser", "disconnector", "backfeed", "forbidden")
DEVICES = FLAGS[:4]


@dataclass(frozen=True, kw_only=True)
class Switchgear:
    """Failures a year, and hours to repair, of each kind of device.

    The defaults are Table II of Mršić and Krstivojević. It gives no repair time for a breaker, so
    the recloser's is assumed, and nothing for fuses, which are taken as perfect.
    """

    breaker_rate: float = 0.0125
    breaker_repair_h: float = 2.0
    fuse_rate: float = 0.0
    fuse_repair_h: float = 2.0
    recloser_rate: float = 0.0125
    recloser_repair_h: float = 2.0
    disconnector_rate: float = 0.0028
    disconnector_repair_h: float = 10.5

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            AMOUNT.check(name, value)


@dataclass(frozen=True, eq=False)
class Case:
    """One set of rates and loads, and the ``Zones.totals`` that they give with no new recloser."""

    section_faults: Floats
    recloser_faults: Floats
    load_below_kw: Floats
    totals: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Prepared:
    """What every calculation starts from.

    ``new_reclosers`` has an entry for every section. ``coupled`` says that one of them could
    split a zone that has a tie beyond it.
    """

    protective: Flags
    switched: Flags
    tie_below: Flags
    open_sites: Flags
    site_count: int
    coupled: bool
    customers_below: Floats
    zones: Zones
    faults: Faults
    new_reclosers: Faults
    case: Case


@dataclass(frozen=True, eq=False)
class Feeder:
    """One or more radial feeders, with one row for each section, in any order.

    A row is the section from a parent to a node, and is named by the node. Its devices sit at
    its head and its load at its end. A parent that has no row is a source. From ``length_km`` to
    ``forbidden``, give one value for each row or one for all; each becomes a read-only array.
    ``dataclasses.replace`` makes a changed copy.

    Attributes:
        nodes: The name of each section's far node.
        parents: The name of the node that feeds it.
        length_km: The length. A transformer, or a switch at a line's far end, has none.
        failure_rate_per_km: Permanent faults for each kilometre and year.
        repair_h: The time to repair the section, once the fault is located.
        load_kw: The mean load at the node.
        customers: The number of customers at the node.
        failure_rate: Faults a year that do not depend on length; they are added.
        breaker: Whether a circuit breaker stands at the head. Every source needs one.
        fuse: Whether a fuse does.
        recloser: Whether a recloser does already.
        disconnector: Whether a disconnector does. It isolates a fault but cannot clear one.
        backfeed: Whether a normally open tie can supply the node from elsewhere.
        forbidden: Whether a new recloser may not go there.
        locate_h: The time to locate a fault.
        switch_h: The further time to isolate it and restore what can be restored.
        switchgear: How the devices themselves fail, or None if they never do.
        tree: The network's tree, built from the names.

    Raises:
        RowError: For a loop, a duplicate node, a part with no breaker, or a bad value.
    """

    nodes: Sequence[str]
    parents: Sequence[str]
    _: KW_ONLY
    length_km: Any
    failure_rate_per_km: Any
    repair_h: Any
    load_kw: Any
    customers: Any
    failure_rate: Any = 0.0
    breaker: Any = False
    fuse: Any = False
    recloser: Any = False
    disconnector: Any = False
    backfeed: Any = False
    forbidden: Any = False
    locate_h: float = 1.5
    switch_h: float = 0.5
    switchgear: Switchgear | None = field(default_factory=Switchgear)
    tree: RadialTree = field(init=False, repr=False)
    _prepared: Prepared = field(init=False, repr=False)

    def __post_init__(self) -> None:
        AMOUNT.check("locate_h", self.locate_h)
        AMOUNT.check("switch_h", self.switch_h)
        nodes = tuple(map(str, self.nodes))
        if len(nodes) > MOST_SECTIONS:
            raise InputError(
                f"There are {len(nodes):,} sections, and the limit is {MOST_SECTIONS:,}. "
                "Study the substations one at a time."
            )
        fields = Fields(self, "section", nodes)
        for name in AMOUNTS:
            fields.numbers(name)
        for name in FLAGS:
            fields.flags(name)
        problems = fields.problems
        try:
            tree = RadialTree.from_names(nodes, self.parents)
        except RowError as error:
            raise RowError([*error.problems, *problems]) from None
        protective = self.breaker | self.fuse | self.recloser
        if problems := [*_unprotected_heads(tree, self.breaker, protective), *problems]:
            raise RowError(problems)
        if not self.customers.any():
            raise InputError("No node has customers, and every index is per customer. Add them.")
        for name, value in (("nodes", nodes), ("parents", tree.parents), ("tree", tree)):
            object.__setattr__(self, name, value)
        object.__setattr__(self, "_prepared", _prepare(self, protective))

    @property
    def sites(self) -> tuple[str, ...]:
        """Where a new recloser may go: not forbidden, and with no breaker, fuse or recloser."""
        return tuple(compress(self.nodes, self._prepared.open_sites))

    def rows(self, names: Iterable[object]) -> Rows:
        """The rows of the sections named. A name that is unknown or repeated is an InputError."""
        wanted = [names] if isinstance(names, str) else [str(name) for name in names]
        if unknown := [name for name in wanted if name not in self._row_of]:
            raise InputError(
                f"There is no section {list_names(unknown)}. A section is named by its far node."
            )
        if len(set(wanted)) < len(wanted):
            raise InputError(f"A section is repeated in {list_names(wanted)}. Name each once.")
        return np.array([self._row_of[name] for name in wanted], dtype=np.intp)

    @cached_property
    def _row_of(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.nodes)}


def zones_with(feeder: Feeder, recloser_rows: Rows) -> Zones:
    """The zones once reclosers are added."""
    today = feeder._prepared
    if not len(recloser_rows):
        return today.zones
    protective, switched = today.protective.copy(), today.switched.copy()
    protective[recloser_rows] = switched[recloser_rows] = True
    return find_zones(feeder.tree, protective, switched, today.tie_below)


def _prepare(feeder: Feeder, protective: Flags) -> Prepared:
    tree, count = feeder.tree, len(feeder.tree)
    switched = protective | feeder.disconnector
    tie_below = tree.sum_downstream(feeder.backfeed) > 0
    customers_below = tree.sum_downstream(feeder.customers)
    load_below_kw = tree.sum_downstream(feeder.load_kw)
    zones = find_zones(tree, protective, switched, tie_below)

    own = np.arange(count)
    # A device cannot isolate its own failure, which so counts on the section upstream.
    upstream = np.where(tree.parent_row < 0, own, tree.parent_row)

    def components(rows: Rows, rate: Any, repair_h: Any) -> Faults:
        rate, repair_h = np.broadcast_to(rate, count), np.broadcast_to(repair_h, count)
        # Nobody waits for switching once the repair is done.
        switch_h = np.minimum(feeder.switch_h, repair_h)
        return Faults(own, rows, rate[:, None], feeder.locate_h + switch_h, repair_h - switch_h)

    def devices(kind: str) -> Faults:
        data = [getattr(feeder.switchgear, f"{kind}_{name}", 0.0) for name in ("rate", "repair_h")]
        return components(upstream, *data)

    line_rate = feeder.length_km * feeder.failure_rate_per_km + feeder.failure_rate
    faults = components(own, line_rate, feeder.repair_h)
    for kind in DEVICES if feeder.switchgear else ():
        faults = faults.joined(devices(kind), np.flatnonzero(getattr(feeder, kind)))
    new_reclosers, open_sites = devices("recloser"), ~protective & ~feeder.forbidden
    totals = zones.totals(faults, customers_below, load_below_kw[:, None])[:, 0].tolist()
    return Prepared(
        protective,
        switched,
        tie_below,
        open_sites,
        int(open_sites.sum()),
        bool((open_sites & tie_below & ~switched).any()),
        customers_below,
        zones,
        faults,
        new_reclosers,
        Case(faults.by_section(count), new_reclosers.per_year(), load_below_kw, tuple(totals)),
    )


def _unprotected_heads(tree: RadialTree, breaker: Flags, protective: Flags) -> Iterator[RowProblem]:
    """Sections whose faults nothing clears.

    A misspelt parent makes a false source. A fuse on the orphan would hide that, so a source
    must feed at least one breaker.
    """
    heads = np.flatnonzero(tree.parent_row < 0).tolist()
    true_sources = {tree.parents[row] for row in heads if breaker[row]}
    orphans: dict[str, list[int]] = {}
    for row in heads:
        if tree.parents[row] not in true_sources:
            orphans.setdefault(tree.parents[row], []).append(row)
        elif not protective[row]:
            yield RowProblem(
                (row,),
                f"Section {tree.nodes[row]} leaves the source {tree.parents[row]} with no breaker, "
                "so nothing clears its faults. Give it a breaker, or correct its parent.",
                "breaker",
            )
    for source, rows in orphans.items():
        yield RowProblem(
            tuple(rows),
            f"The parent {source} has no row, so it is a source, but it feeds "
            f"{list_names(tree.nodes[row] for row in rows)} with no breaker. Correct the parent "
            "if it is misspelt; otherwise put a breaker on the section that leaves it.",
            "parent",
        )
