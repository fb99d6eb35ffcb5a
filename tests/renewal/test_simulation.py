from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from gridrel_core import InputError
from gridrel_core import renewal as gr
from tests.renewal.plain import probabilities, state_table
from tests.renewal.systems import rts, triangle

NETWORK = triangle()
OUTLOOK = gr.Outlook(
    blocks=gr.LoadBlocks([1.0, 0.8], [3000, 5760], summer=[False, True]),
    hydrologies=gr.Hydrologies(["dry", "wet"], [0.3, 0.7], [0.5, 2]),
    years=2,
    load_growth=0.05,
)
HISTORY = gr.History(
    np.repeat(["AB", "AC", "BC"], 3),
    [1, 2, 3] * 3,
    [0.02, 0.03, 0.04, 0.05, 0.08, 0.06, 0.02, 0.01, 0.05],
    0.004,
    0.01,
    [0.03, 0.05, 0.04, 0.02, 0.02, 0.03, 0.06, 0.01, 0.02],
    0.005,
)
ASSETS = gr.Assets(["AB", "AC", "BC"], "line", [45, 50, 42], [2, 3, 2], 1)
ASSESSMENT = gr.assess_assets(ASSETS, HISTORY, 2)


def agrees(estimate, exact):
    return abs(estimate.mean - exact) <= 4 * estimate.standard_error + 1e-9 * abs(exact)


@cache
def table(share, inflow, more_mw=(0, 0, 0)):
    return state_table(NETWORK, share=share, inflow=inflow, more_mw=np.array(more_mw))


def enumerated(unavailability, value):
    """The exact mean year. `unavailability(year)` has forced and planned outages by branch."""
    total = 0
    for year in (0, 1):
        for chance, inflow in ((0.3, 0.5), (0.7, 2)):
            for share, hours, summer in ((1.0, 3000, 0), (0.8, 5760, 1)):
                weights = probabilities(NETWORK, unavailability(year) @ [1, summer])
                total += chance * hours / 2 * weights @ value(share * 1.05**year, inflow)
    return total


def unlimited(share, inflow):
    """Cost and load shed on a single bus, for the states in the order of the enumeration."""
    load, rows = 180 * share, []
    for coal, lake in ((200, 120), (200, 0), (0, 120), (0, 0)):
        water = min(lake, 20 * inflow)
        used = np.diff(np.minimum(np.cumsum([0, water, coal, lake - water, load]), load))
        rows += [(used @ [0, 20, 50, 3000], used[-1])] * 8
    return np.transpose(rows)


def test_the_system_figures_agree_with_full_enumeration():
    branches = NETWORK.branches
    own = np.column_stack([branches.unavailability, branches.planned_unavailability])
    year = gr.simulate(NETWORK, outlook=OUTLOOK, samples=20_000).mean_year
    exact = {
        "lole_hours": lambda *at: table(*at)[1] > 1e-6,
        "eens_mwh": lambda *at: table(*at)[1],
        "operating_cost": lambda *at: table(*at)[0],
        "generation_cost": lambda *at: table(*at)[0] - 3000 * table(*at)[1],
        "network_cost": lambda *at: (table(*at) - unlimited(*at))[0],
        "network_eens_mwh": lambda *at: (table(*at) - unlimited(*at))[1],
        "network_lole_hours": lambda *at: (table(*at) - unlimited(*at))[1] > 1e-6,
        "redispatch_cost": lambda *at: [1, -3000] @ (table(*at) - unlimited(*at)),
    }
    for name, value in exact.items():
        estimate = getattr(year, name)
        assert agrees(estimate, enumerated(lambda _: own, value)), name
        assert 0 < estimate.standard_error < 0.05 * abs(estimate.mean), name


def test_the_criteria_agree_with_five_separate_enumerations():
    ranking = gr.rank_renewals(NETWORK, ASSESSMENT, outlook=OUTLOOK, samples=10_000)

    def cost(branch=0, level=None, more_mw=(0, 0, 0)):
        def unavailability(year):
            q = ASSESSMENT.forecast[:, year].copy()
            q[branch] = q[branch] if level is None else level
            return q

        return enumerated(unavailability, lambda *at: table(*at, more_mw)[0])

    for each in ranking.candidates:
        k = ASSETS.names.index(each.name)
        exact = {
            "ageing": cost() - cost(k, ASSESSMENT.average[k]),
            "economic": cost() - cost(k, ASSESSMENT.renewed[k]),
            "failure": cost(k, [1, 0]) - cost(),
            "importance": cost(k, [1, 0]) - cost(k, [0, 0]),
        }
        if each.name == "AC":
            exact["marginal_gain"] = cost() - cost(more_mw=(0, 1, 0))
        for name, value in exact.items():
            assert agrees(each.criteria[name], value), (each.name, name)
            assert each.criteria[name].standard_error < 0.1 * abs(value)
        assert each.criteria["marginal_gain"] == ranking.simulation.marginal_gain[each.name]


def test_scenarios_average_to_the_mean_year():
    result = gr.simulate(NETWORK, outlook=OUTLOOK, samples=200)
    chance = {"dry": 0.3, "wet": 0.7}
    parts = [chance[name] / 2 * each.eens_mwh.mean for (_, name), each in result.scenarios.items()]
    assert sum(parts) == pytest.approx(result.mean_year.eens_mwh.mean)


def test_the_rts_at_peak_matches_the_exact_generation_figures():
    year = gr.simulate(rts(), samples=40_000).mean_year
    assert agrees(year.lole_hours, 0.084578 * 8760)
    assert agrees(year.eens_mwh, 14.6937 * 8760)
    assert year.network_eens_mwh.mean < 0.1 * 8760


def test_standard_errors_and_rank_chances_match_the_scatter_between_seeds():
    assessment = gr.assess_assets(ASSETS, HISTORY, 1)
    runs = [gr.rank_renewals(NETWORK, assessment, samples=300, seed=seed) for seed in range(60)]
    for estimates in (
        [run.simulation.mean_year.eens_mwh for run in runs],
        [next(c.index for c in run.candidates if c.name == "AB") for run in runs],
    ):
        scatter = np.std([each.mean for each in estimates], ddof=1)
        assert np.mean([each.standard_error for each in estimates]) == pytest.approx(scatter, 0.3)
    for run in runs:
        chances = np.array([each.rank_chances for each in run.candidates])
        assert np.allclose(chances.sum(axis=0), 1) and np.allclose(chances.sum(axis=1), 1)


def test_twins_share_first_place_until_one_is_in_worse_condition():
    network = gr.Network(
        gr.Buses(["a", "b"], [0, 100]),
        gr.Branches(["one", "two"], "a", "b", 0.1, 70, 0),
        gr.Generators(["g"], "a", 200, 0.1, 10),
    )
    history = gr.History(["one", "one", "two", "two"], [1, 2, 1, 2], 0.1, 0, 0, 0, 0)

    def chances(grades):
        assets = gr.Assets(["one", "two"], "line", 50, 1, 1, inspection=grades)
        assessment = gr.assess_assets(assets, history, 1)
        runs = [gr.rank_renewals(network, assessment, samples=500, seed=s) for s in range(20)]
        return [run.candidates[0].chance_of_rank for run in runs]

    # Between equals, the stated chance of the sampled leader is spread evenly from 0.5 to 1.
    assert np.mean(chances([0, 0])) == pytest.approx(0.75, abs=0.1)
    assert min(chances([0, 1])) > 0.99


def test_ranking_again_equals_a_fresh_run_on_the_renewed_network():
    options = {"outlook": OUTLOOK, "samples": 300, "seed": 3}
    steps = gr.rank_renewals(NETWORK, ASSESSMENT, steps=9, **options).steps
    assert [len(step.candidates) for step in steps] == [3, 2, 1]
    forecast, candidate = ASSESSMENT.forecast.copy(), ASSESSMENT.candidate.copy()
    for before, after in pairwise(steps):
        k = ASSETS.names.index(before.candidates[0].name)
        forecast[k], candidate[k] = ASSESSMENT.renewed[k], False
        renewed = replace(ASSESSMENT, forecast=forecast, candidate=candidate)
        fresh = gr.rank_renewals(NETWORK, renewed, **options)
        assert after.network_cost.mean == pytest.approx(fresh.steps[0].network_cost.mean)
        assert after.network_cost.mean < before.network_cost.mean
        for ours, theirs in zip(after.candidates, fresh.candidates, strict=True):
            assert ours.name == theirs.name
            assert ours.index.standard_error == pytest.approx(theirs.index.standard_error, 1e-3)
            for name, value in ours.criteria.items():
                assert vars(value) == pytest.approx(vars(theirs.criteria[name]))


def test_an_unseen_loss_gets_an_upper_bound_and_a_certain_zero_does_not():
    def year(rate):
        network = gr.Network(
            gr.Buses(["a"], [50]),
            gr.Branches([], [], [], [], [], []),
            gr.Generators(["g"], "a", 100, rate, 10),
        )
        return gr.simulate(network, samples=1000).mean_year

    rare = year(1e-9)
    assert rare.lole_hours.upper_bound == pytest.approx(8760 * (1 - 0.05 ** (1 / 1000)), 0.002)
    assert rare.eens_mwh.upper_bound == pytest.approx(50 * rare.lole_hours.upper_bound)
    assert str(rare.lole_hours) == "< 27"
    assert year(0).lole_hours == gr.BoundedEstimate(0, 0, None)
    assert year(0.1).lole_hours.upper_bound is None


def figures(**where):
    ranking = gr.rank_renewals(NETWORK, ASSESSMENT, outlook=OUTLOOK, samples=200, steps=2, **where)
    lists = [[(c.name, c.index, c.criteria) for c in step.candidates] for step in ranking.steps]
    return ranking.simulation, lists


def test_local_workers_give_identical_figures_and_report_progress():
    shares = []
    assert figures(workers=2, progress=lambda share, _: shares.append(share)) == figures()
    assert shares == sorted(shares) and len(shares) == 16 and shares[-1] == pytest.approx(1)
    assert figures(seed=1) != figures()


def test_a_dask_cluster_gives_identical_figures():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        assert figures(scheduler=cluster.scheduler_address) == figures()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gr.simulate(NETWORK, samples=1), "samples is 1"),
        (lambda: gr.simulate(NETWORK, workers=2, scheduler="x"), "not both"),
        (lambda: gr.simulate(rts(), samples=10**8, outlook=replace(OUTLOOK, years=50)), "days"),
        (lambda: gr.rank_renewals(NETWORK, ASSESSMENT), "covers 2 years"),
        (lambda: gr.LoadBlocks([1, 0.5], [5000, 5000]), "10,000 hours"),
        (lambda: gr.Hydrologies(["a", "b"], [0.5, 0.4], 1), r"add up to 0\.9"),
    ],
)
def test_bad_runs_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
