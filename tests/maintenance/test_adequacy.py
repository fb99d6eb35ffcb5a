import gen_adequacy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from gridrel_core.maintenance import (
    Fleet,
    Load,
    Problem,
    evaluate,
    outage_series,
    outage_table,
    weekly_cost,
)
from tests.maintenance import brute_force
from tests.maintenance.systems import RTS_LOAD, example_1, random_problem, scaled_rts


def test_exact_rts_indices():
    result = evaluate(example_1(), None)
    assert result.lole_days == pytest.approx(1.36886, abs=5e-6)
    assert result.lole_hours == pytest.approx(9.39418, abs=5e-6)
    assert result.eue_mwh == pytest.approx(1176.3, abs=0.05)
    assert result.fuel_cost is None
    assert result.maintenance_cost is None


def test_only_the_sixth_order_series_gives_the_papers_indices():
    problem = example_1()
    sixth = evaluate(problem, None, risk="series")
    assert (sixth.lole_days, sixth.lole_hours) == pytest.approx((1.4479, 9.8011), abs=5e-5)
    for order in (2, 4, 5, 7, 8):
        other = evaluate(problem, None, risk="series", series_order=order)
        assert other.lole_days != pytest.approx(1.4479, abs=5e-5)


def test_rts_agrees_with_gen_adequacy():
    # For its EUE the peer spreads each load over a 1 MW grid, so whole loads compare exactly.
    fleet, load_mw = example_1().fleet, RTS_LOAD.load_mw.round()
    generators = [
        gen_adequacy.Generator(capacity, 1 - rate, 1000)
        for capacity, rate in zip(fleet.capacity_mw, fleet.forced_outage_rate, strict=True)
    ]
    peer, table = gen_adequacy.SingleNodeSystem(generators, load_mw), outage_table(fleet)
    assert table.loss_probability(load_mw).sum() == pytest.approx(peer.lole(), rel=1e-9)
    assert table.shortfall_mw(load_mw).sum() == pytest.approx(peer.epns() * 8736, rel=1e-6)


@given(st.integers(0, 10**6))
def test_indices_agree_with_enumeration(seed):
    problem, rng = random_problem(seed, constrained=False), np.random.default_rng(seed)
    starts = [rng.choice(brute_force.window(problem, unit)) for unit in range(len(problem.fleet))]
    result = evaluate(problem, starts)
    for week in range(problem.weeks):
        running = brute_force.units_in(problem, starts, week + 1)
        load_mw = brute_force.week_load(problem, week + 1)
        expected = brute_force.indices(problem.fleet, running, load_mw)
        weekly = result.weekly_lole_days, result.weekly_lole_hours, result.weekly_eue_mwh
        assert [index[week] for index in weekly] == pytest.approx(expected)
        reserve_mw = problem.fleet.capacity_mw[running].sum() - load_mw.max()
        assert result.weekly_reserve_mw[week] == pytest.approx(reserve_mw)
        squared = weekly_cost(problem, "reserve")(week, result.on_maintenance[week])
        assert squared == pytest.approx(reserve_mw**2)


def test_table_by_hand():
    table = outage_table(Fleet("AB", [100, 50], [0.1, 0.2], 0))
    assert table.outage_mw.tolist() == [0, 50, 100, 150]
    assert table.probability == pytest.approx([0.72, 0.18, 0.08, 0.02])
    assert table.cumulative_probability == pytest.approx([1, 0.28, 0.1, 0.02])
    assert table.shortfall_mw([0, 60, 200]) == pytest.approx([0, 2, 70])


def test_a_load_equal_to_the_capacity_is_met_despite_float_error():
    table = outage_table(Fleet("AB", [0.1, 0.7], 0, 0))
    assert table.loss_probability([0.1 + 0.7, 0.8, 1.1 - 0.3, 0.800001]).tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize("hours", [8760, 8784])
def test_days_past_week_52_belong_to_it(hours):
    load_mw = np.where(np.arange(hours) < 8736, 0, 5)
    result = evaluate(Problem(Fleet("A", 10, 0, 1), Load(load_mw)), [52])
    assert result.weekly_lole_hours[51] == hours - 8736 == 24 * result.lole_days
    assert result.weekly_reserve_mw[51] == -5


def test_large_fleets_take_units_out_of_the_table_without_losing_digits():
    problem, rng = scaled_rts(5, decimals=1), np.random.default_rng(1)
    lole, out = weekly_cost(problem, "lole_hourly"), rng.random(160) < 0.08
    for unit, week in [(0, 50), (27, 37), (1, 10)]:
        out[unit] = True
        table = outage_table(problem.fleet, out=out)
        expected = table.loss_probability(brute_force.week_load(problem, week + 1)).sum()
        assert lole(week, out) == pytest.approx(expected, rel=1e-8, abs=0)


def test_a_condenser_of_a_large_fleet_is_not_missed():
    fleet = Fleet(range(30), [0, *np.arange(29) * 20.1 + 20], 0.05, 1)
    lole = weekly_cost(Problem(fleet, Load(np.full(168, 8000))), "lole_hourly")
    expected = 168 * outage_table(fleet).loss_probability(8000)
    assert lole(0, np.arange(30) == 0) == pytest.approx(expected)


def test_unreliable_units_of_a_large_fleet_are_exact_too():
    fleet = Fleet(range(30), np.arange(30) * 10.1 + 50, np.linspace(0.3, 1, 30), 1)
    out = np.arange(30) % 2 == 1
    lole = weekly_cost(Problem(fleet, Load(np.full(168, 700))), "lole_hourly")
    assert lole(0, out) == pytest.approx(168 * outage_table(fleet, out=out).loss_probability(700))


def test_cumulants_match_the_moments_of_the_table():
    fleet = example_1().fleet
    table, series = outage_table(fleet), outage_series(fleet)
    mean = table.probability @ table.outage_mw
    m2, m3, m4, m5, m6 = (table.probability @ (table.outage_mw - mean) ** n for n in range(2, 7))
    sixth = m6 - 15 * m4 * m2 - 10 * m3**2 + 30 * m2**3
    assert series.cumulants == pytest.approx(
        [mean, m2, m3, m4 - 3 * m2**2, m5 - 10 * m3 * m2, sixth]
    )


def test_series_of_order_two_is_normal():
    series = outage_series(Fleet("AB", [100, 50], [0.1, 0.2], 0), order=2)
    assert series.loss_probability(90) == pytest.approx(stats.norm.cdf(90, 130, 1300**0.5))


def test_series_shortfall_is_the_integral_of_its_probability():
    series = outage_series(example_1().fleet)
    area, _ = integrate.quad(series.loss_probability, 0, 2850)
    assert series.shortfall_mw(2850) == pytest.approx(area)


def test_series_of_units_that_never_fail_is_a_step():
    series = outage_series(Fleet("AB", 10, 0, 0))
    assert series.loss_probability([20, 21]).tolist() == [0, 1]
    assert series.shortfall_mw([19, 23]).tolist() == [0, 3]
