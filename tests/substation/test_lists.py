"""Blocks, correction factors and hand-made lists."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridrel_core import InputError, RowError
from gridrel_core.substation import Element, Interruption, evaluate_list, in_series, vary

BLOCKS = {"A": Element(0.01, 10), "B": Element(0.04, 100, active_share=0.5, switch_h=2)}
ELEMENTS = st.builds(
    Element,
    st.floats(1e-4, 1),
    st.floats(0.5, 500),
    active_share=st.floats(0, 1),
    switch_h=st.floats(0.1, 3),
)


def test_a_list_by_hand():
    found = evaluate_list([Interruption("A"), Interruption("B", active=True)], BLOCKS)
    assert found.frequency_per_year == pytest.approx(0.03)
    assert found.unavailability_min == pytest.approx(60 * (0.1 + 0.04))
    assert found.duration_h == pytest.approx(0.14 / 0.03)
    assert found.shares() == pytest.approx({"A": 0.1 / 0.14, "B": 0.04 / 0.14})


def test_an_overlap_has_the_product_of_the_two_unavailabilities():
    found = evaluate_list([Interruption("A", while_out="B")], BLOCKS)
    assert found.unavailability_min / 525_600 == pytest.approx((0.1 / 8760) * (4 / 8760))
    assert found.duration_h == pytest.approx(1000 / 110)
    found = evaluate_list([Interruption("B", active=True, while_out="A")], BLOCKS)
    assert found.unavailability_min == pytest.approx(60 * (0.02 * 2) * (0.1 / 8760))


def test_a_block_is_maintained_as_often_and_as_long_as_any_of_its_elements():
    often = Element(0, 0, maintenance_per_year=2, maintenance_h=6)
    slowly = Element(0, 0, maintenance_per_year=0.25, maintenance_h=48)
    block = in_series([often, slowly])
    assert (block.maintenance_per_year, block.maintenance_h) == (2, 48)


@given(st.lists(ELEMENTS, min_size=2, max_size=6))
def test_a_block_acts_as_its_elements_do_one_by_one(elements):
    blocks = {str(at): each for at, each in enumerate(elements)} | {"all": in_series(elements)}
    for active in (False, True):
        apart = evaluate_list([Interruption(n, active=active) for n in list(blocks)[:-1]], blocks)
        whole = evaluate_list([Interruption("all", active=active)], blocks)
        assert whole.frequency_per_year == pytest.approx(apart.frequency_per_year)
        assert whole.unavailability_min == pytest.approx(apart.unavailability_min)


def test_vary_changes_only_the_codes_given():
    varied = vary(BLOCKS, codes=["A"], rate_factor=3, repair_factor=2, active_share=0.5)
    assert varied == {"A": Element(0.03, 20, active_share=0.5), "B": BLOCKS["B"]}
    assert vary(BLOCKS, codes="B", repair_h=7, repair_factor=2)["B"].repair_h == 14
    with pytest.raises(InputError, match="'C' is unknown"):
        vary(BLOCKS, codes=["C"])


def test_every_fault_of_a_list_is_reported_at_its_position():
    lines = [
        Interruption("A", while_out="B"),
        Interruption("C"),
        Interruption("B", while_out="A"),
        Interruption("A", while_out="A"),
    ]
    with pytest.raises(RowError) as caught:
        evaluate_list(lines, BLOCKS)
    assert [problem.positions for problem in caught.value.problems] == [(1,), (0, 2), (3,)]
