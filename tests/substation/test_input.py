"""Diagrams and functions that must be refused, each by name."""

from dataclasses import replace

import pytest

from gridrel_core import InputError
from gridrel_core.substation import Diagram, Element, Function, search, trace_fault
from tests.substation.stations import ALL, ELEMENTS, double_bus, examples, part, ring


def h2_with(name, **changes):
    diagram = examples()["H2"]
    parts = [replace(p, **changes) if p.name == name else p for p in diagram.components]
    return replace(diagram, components=parts)


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("CB L1", {"elements": ("PR-VN-AIX",)}, "'CB L1': the element code 'PR-VN-AIX' is unk"),
        ("Load 2", {"from_node": "typo"}, "the load 'Load 2' has no path to a source"),
        ("CB M1", {"normally_open": True}, "'Load 1' has no path to a source but through"),
        ("Line 1", {"remote_breaker": False}, "no breaker can clear a fault on 'DS L1': the"),
        ("Line 1", {"remote_breaker": False}, "a fault on 'Bus A' if 'CB L1' sticks"),
        ("T1", {"to_node": ""}, "'T1': a transformer joins two nodes"),
        ("T1", {"to_node": "t1b"}, "both ends are on 't1b'"),
        ("T1", {"normally_open": True}, "only a breaker or a disconnector can be open"),
        ("Bus A", {"to_node": "B"}, "a busbar stands on one node"),
        ("Bus A", {"kind": "bar"}, "the kind 'bar' is unknown"),
    ],
)
def test_bad_components(name, changes, message):
    with pytest.raises(InputError, match=message):
        h2_with(name, **changes)


def test_a_source_needs_no_remote_breaker_behind_a_perfect_one():
    parts = [
        replace(part("Grid", "source", "A"), remote_breaker=False),
        replace(part("CB", "breaker", "A", "B"), elements=()),
        part("Bus", "busbar", "B"),
        part("Load", "load", "B"),
    ]
    assert search(Diagram(parts, ELEMENTS), [ALL])["all"].frequency_per_year == 0.001


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (Function("f", to=("Load 3",)), "'Load 3' is unknown. Did you mean"),
        (Function("f", sources=("Load 1",)), "the source 'Load 1' is unknown"),
        (Function("f", lost=3), "a count from 1 to 2"),
        (Function("f", to=("Line 1",), sources=("Line 1",)), "cannot supply itself"),
        (ALL, "defined twice"),
    ],
)
def test_bad_functions(function, message):
    with pytest.raises(InputError, match=message):
        search(examples()["H2"], [ALL, function])


def test_a_transit_that_is_normally_open_is_refused():
    with pytest.raises(InputError, match="'Line 2' has no closed path"):
        search(h2_with("DS XA", normally_open=True), [Function("transit", to=("Line 2",))])


@pytest.mark.parametrize(
    "values",
    [(-1, 4), (float("nan"), 4), (0.1, 0), (12, 1000)],
)
def test_bad_failure_data(values):
    with pytest.raises(InputError, match=r"failure_rate|hours a year"):
        Element(*values)


def test_unknown_names():
    with pytest.raises(InputError, match="choices are all and active"):
        search(examples()["H2"], [ALL], open_switch_failures="passive")
    with pytest.raises(InputError, match="order is 3"):
        search(examples()["H2"], [ALL], order=3)
    with pytest.raises(InputError, match="'CB L3' is unknown"):
        search(examples()["H2"], [ALL], out_of_service=["CB L3"])
    with pytest.raises(InputError, match="'DS L1' is a disconnector"):
        trace_fault(examples()["H2"], "T1", stuck_breaker="DS L1")


def test_sizes_past_the_limits_are_refused():
    with pytest.raises(InputError, match="limit is 2,500"):
        ring(500)
    with pytest.raises(InputError, match="over 25,000 pairs"):
        search(double_bus(120), [ALL])
    transits = [Function(str(n), sources=(f"Line {n}",)) for n in range(1, 20)]
    with pytest.raises(InputError, match="20,000,000 pairs"):
        search(ring(200), transits)
