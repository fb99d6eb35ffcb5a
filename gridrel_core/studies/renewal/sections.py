"""What the renewal study's report says and shows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gridrel_core._errors import list_names
from gridrel_core.present import renewal as draw
from gridrel_core.present import show, show_table
from gridrel_core.present._display import show_html
from gridrel_core.present.renewal import chance_text, estimate_text
from gridrel_core.renewal import Network
from gridrel_core.studies._report import Report
from gridrel_core.studies.renewal._results import screening_table
from gridrel_core.studies.renewal._study import Outcome

_MOST_BUSES_DRAWN = 300
_MOST_BRANCHES_MARKED = 10
_ROUGH = 0.1
_PLAIN_YEAR_H = 8_736


def answer(outcome: Outcome) -> str:
    year = outcome.simulation.mean_year
    hours, energy = estimate_text(year.lole_hours), estimate_text(year.eens_mwh)
    if year.lole_hours.upper_bound is None:
        risk = f"load is shed for {hours} hours a year, and {energy} MWh are not supplied"
    else:
        bound = hours.replace("<", "less than")
        risk = f"load is shed for {bound} hours a year (a 95% bound, since no sample shed any)"
    if outcome.ranking is None:
        opening = "No asset is a candidate for renewal; " if outcome.assessment else ""
        return f"{opening}{risk}." if opening else f"{risk[0].upper()}{risk[1:]}."
    first, *others = outcome.ranking.candidates
    if not others:
        return f"Renew branch {first.name}, the only candidate; until then {risk}."
    return (
        f"Renew branch {first.name} first (chance that more samples would confirm it: "
        f"{chance_text(first.chance_of_rank)}), ahead of {others[0].name}; until then {risk}."
    )


def warnings(outcome: Outcome) -> Iterator[str]:
    network, outlook, given = outcome.network, outcome.outlook, outcome.given
    energy = outcome.simulation.mean_year.eens_mwh
    if energy.standard_error > _ROUGH * energy.mean:
        yield (
            "Few samples shed load, so the figures are rough, and so are their standard errors. "
            f"Raise samples above {outcome.simulation.samples:,} before you act on them."
        )
    if given.network and not given.load_blocks:
        yield (
            "No load blocks were given, so the load stays at its peak for 8,760 hours. "
            "That overstates the risk: give load_blocks."
        )
    if stranded := _stranded_buses(network):
        yield (
            f"No branch joins these buses to a generator: {list_names(stranded)}. "
            "Their load is always shed. Check the branches."
        )
    planned = [part.planned_unavailability.any() for part in (network.branches, network.generators)]
    if outcome.assessment:
        planned.append(outcome.assessment.forecast[..., 1].any())
    if any(planned) and not outlook.blocks.summer.any():
        yield "Planned outages were left out, because no load block is marked as summer."
    if given.hydrologies and not any(network.generators.hydro):
        yield "The hydrologies change nothing, because no generator is marked as hydro."
    if given.ratings == "emergency" and not _has_emergency_ratings(outcome):
        yield "No branch has an emergency rating above its normal one."
    if (total_h := outlook.blocks.hours.sum()) < _PLAIN_YEAR_H:
        yield f"The load blocks cover {total_h:,g} hours, and the yearly figures only those."


def _stranded_buses(network: Network) -> list[str]:
    load_mw, ends = network.buses.load_mw, (network._from_at, network._to_at)
    links = coo_array((np.ones(len(ends[0])), ends), shape=(len(load_mw),) * 2)
    island = connected_components(links, directed=False)[1]
    fed = np.isin(island, [*island[network._generator_at], *island[load_mw < 0]])
    return [network.buses.names[at] for at in np.flatnonzero(~fed & (load_mw > 0)).tolist()]


def _has_emergency_ratings(outcome: Outcome) -> bool:
    branches = outcome.network.branches
    return bool((branches.emergency_rating_mw > branches.rating_mw).any())


def assumptions(outcome: Outcome) -> Iterator[str]:
    given, network, outlook = outcome.given, outcome.network, outcome.outlook
    if given.network is None:
        yield (
            "The network is the book's example: the IEEE Reliability Test System with its ratings "
            "cut to 80%. The example's water, assets and history are synthetic."
        )
    yield (
        "DC power flow, with no losses, voltages or stability. Outages are independent, and each "
        "island serves its own load."
    )
    yield (
        "Minimum outputs are taken as zero, and each generator has one cost per MWh in place of a "
        "cost curve. Redispatch is immediate."
    )
    yield (
        f"Shed load costs {given.shed_price_per_mwh:,g} per MWh unless its bus has its own price, "
        f"and storage hydro beyond its inflow {given.hydro_price_per_mwh:,g}. Money is in the "
        "currency of the generators' costs."
    )
    if given.ratings == "emergency":
        yield "Emergency ratings apply while any branch is out, however long."
    else:
        unused = " Set ratings to emergency to use the emergency ones."
        yield "Normal ratings apply in every state." + unused * _has_emergency_ratings(outcome)
    if unlimited := np.isinf(network.branches.rating_mw).sum():
        yield f"Branches with a rating of 0, which means unlimited: {unlimited}."
    if (network.buses.load_mw < 0).any():
        yield "A negative load is an infeed that scales with the load, and is cut as a last resort."
    if outlook.years > 1:
        yield f"Figures are means of {outlook.years} years, with {given.load_growth:.1%} growth."
    yield (
        f"Each year, hydrology and load block has {outcome.simulation.samples:,} samples. ± is one "
        "standard error. < marks a 95% upper bound where no sample showed the event; for energy "
        "and money it assumes that such an event would lose the whole load."
    )
    if outcome.assessment:
        yield (
            "An asset's unavailability comes from its history, in place of the network's figure. "
            f"For an old one it is the {given.quantile:.4g} quantile of a {given.forecast.title()} "
            "law, so the risk is on the high side. A renewal removes all permanent forced and "
            "internal planned outages; its price is not counted."
        )


def show_opening(report: Report, outcome: Outcome) -> None:
    report.answer(answer(outcome))
    if outcome.ranking:
        alt = "The candidates in order, with their condition and significance indices."
        show(draw.ranking_figure(outcome.ranking.candidates), alt)
    else:
        _show_adequacy_figure(outcome)
    for warning in warnings(outcome):
        report.warn(warning)
    report.basis(assumptions(outcome))


def _show_adequacy_figure(outcome: Outcome) -> None:
    alt = "The energy not supplied, and the branches with the largest marginal gain."
    show(draw.adequacy_figure(outcome.simulation), alt)


def show_system(outcome: Outcome) -> None:
    simulation, ranking = outcome.simulation, outcome.ranking
    show_table(draw.year_table(simulation.mean_year), caption="A year, with nothing renewed.")
    if len(simulation.scenarios) > 1:
        rows = [
            (*key, *map(estimate_text, (each.lole_hours, each.eens_mwh, each.network_cost)))
            for key, each in simulation.scenarios.items()
        ]
        columns = ["Year", "Hydrology", "LOLE, h", "EENS, MWh", "Cost due to the network"]
        show_table(pd.DataFrame(rows, columns=columns), caption="By year and hydrology.")
    if ranking:
        _show_adequacy_figure(outcome)
    if len(outcome.network.buses.names) <= _MOST_BUSES_DRAWN:
        listed = ranking.candidates[:_MOST_BRANCHES_MARKED] if ranking else ()
        marked = {each.name: f"#{each.rank}" for each in listed}
        figure = draw.network_figure(
            outcome.network, marked=marked, marked_as="leading candidate", height_in=5.5
        )
        show(figure, "The network, drawn from its connections.")


def show_ranking(report: Report, outcome: Outcome) -> None:
    if outcome.assessment is None:
        report.say("Give assets and history to rank the branches for renewal.")
        return
    _heading("Candidates")
    screening = screening_table(outcome.assessment)
    chosen = screening[screening["candidate"]].drop(columns="candidate").reset_index(drop=True)
    report.say(
        f"{len(chosen)} of the {len(screening)} assets are candidates. Age is relative to the "
        "expected life, unavailability to the group's last five years, and maintenance to a new "
        "unit's."
    )
    if outcome.ranking is None or outcome.sensitivity is None:
        return
    show_table(chosen.rename(columns=str.capitalize))
    candidates = outcome.ranking.candidates
    _heading("What each one means to the system")
    report.say(
        "Ageing is the yearly cost of the forecast rise in outages; economic, what a renewal would "
        "save; failure, the added cost if the branch were lost for good; importance, the "
        "difference between always out and never out; gain, the saving from 1 MW more rating. "
        "A negative figure means that the system runs more cheaply without the branch, and counts "
        "as zero. Where none was seen, ranking.csv gives an upper bound."
    )
    show_table(draw.criteria_table(candidates))
    if idle := [each for each in candidates if each.critical_hours.upper_bound is not None]:
        report.say(
            f"The outage of {list_names(each.name for each in idle)} changed the cost in no "
            f"sample. With 95% confidence each matters for {idle[0].critical_hours} hours a year."
        )
    if len(outcome.ranking.steps) > 1:
        _heading("Ranking again after each renewal")
        show_table(draw.steps_table(outcome.ranking))
    if len(candidates) > 1:
        _heading("Sensitivity to the weights")
        figure = draw.sensitivity_figure([each.name for each in candidates], outcome.sensitivity)
        show(figure, "Each candidate's rank with one weight dropped, and under random weights.")


def _heading(text: str) -> None:
    show_html(f"<h2>{text}</h2>", text)
