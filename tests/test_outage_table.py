from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridrel_core import InputError
from gridrel_core.outage_table import OutageTable

UNIT = st.tuples(
    st.sampled_from([0.5, 10, 12.5, 30]),
    st.sampled_from([0, 0.02, 0.3]),
    st.sampled_from([0, 0.4, 1]),
    st.sampled_from([0, 0.1, 0.7]),
)


@given(st.lists(UNIT, min_size=1, max_size=4))
def test_the_table_agrees_with_a_list_of_all_states(units):
    capacity, rate, share_left, derated = np.transpose(units)
    loads = np.array([0, 0.2, 0.5, 10, 12.5, 17, 22.5, 40, 200])
    for table, partly in [
        (OutageTable.from_units(capacity, rate), 0 * derated),
        (OutageTable.from_derated_units(capacity, rate, capacity * share_left, derated), derated),
    ]:
        each = zip(capacity, rate, share_left, partly, strict=True)
        lolp, shortfall = np.zeros((2, len(loads)))
        for states in product(*([(c, 1 - q - d), (0, q), (c * s, d)] for c, q, s, d in each)):
            mw, probability = np.transpose(states)
            lolp += probability.prod() * (mw.sum() < loads - 1e-9)
            shortfall += probability.prod() * (loads - mw.sum()).clip(0)
        np.testing.assert_allclose(table.loss_probability(loads), lolp, atol=1e-12)
        np.testing.assert_allclose(table.shortfall_mw(loads), shortfall, atol=1e-10)
        assert table.cumulative_probability[0] == pytest.approx(1)


@pytest.mark.parametrize(
    ("derated_mw", "derated_rate", "message"),
    [([10, 60], 0.1, "Unit 2 has derated_mw 60"), (10, [0.95, 0], "Unit 1 has derated_rate 0.95")],
)
def test_an_impossible_derated_state_names_its_unit(derated_mw, derated_rate, message):
    with pytest.raises(InputError, match=message):
        OutageTable.from_derated_units([100, 50], 0.1, derated_mw, derated_rate)
