"""The renewal study: its parameters, and the reading and computing that they steer."""

from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

from gridrel_core._errors import InputError
from gridrel_core._progress import Progress
from gridrel_core._workers import WORKERS
from gridrel_core.files import Reader, example_path
from gridrel_core.files import renewal as files
from gridrel_core.renewal import (
    Assessment,
    DispatchRules,
    Network,
    Outlook,
    Ranking,
    Simulation,
    WeightSensitivity,
    assess_assets,
    rank_renewals,
    simulate,
    weight_sensitivity,
)
from gridrel_core.renewal._outlook import MOST_YEARS
from gridrel_core.renewal._run import MOST_SAMPLES
from gridrel_core.studies._spec import SEED, Parameter, Study

_NETWORK_TABLES = (files.BUSES, files.BRANCHES, files.GENERATORS)

STUDY = Study(
    "renewal",
    "Find a transmission network's adequacy, and rank its lines and transformers for renewal.",
    (
        Parameter(
            "network",
            "file",
            "a folder or workbook with buses, branches and generators; or a MATPOWER .m or .mat "
            "file with branch_outages and generator_outages beside it",
            layouts=(*_NETWORK_TABLES, files.BRANCH_OUTAGES, files.GENERATOR_OUTAGES),
        ),
        Parameter(
            "load_blocks",
            "file",
            "the load duration curve; without it, 8,760 hours at the peak",
            layouts=(files.LOAD_BLOCKS,),
        ),
        Parameter("hydrologies", "file", "water scenarios", layouts=(files.HYDROLOGIES,)),
        Parameter("assets", "file", "the register; brings the ranking", layouts=(files.ASSETS,)),
        Parameter("history", "file", "the assets' outages by year", layouts=(files.HISTORY,)),
        Parameter(
            "samples",
            "integer",
            "in each year, hydrology and load block; 10,000 if unset, and 500 for the example",
            at_least=2,
            at_most=MOST_SAMPLES,
        ),
        SEED,
        Parameter("workers", "integer", "local processes", **WORKERS.limits),
        Parameter("scheduler", "text", "the address of a running Dask cluster, in their place"),
        Parameter(
            "years",
            "integer",
            "years averaged; 1 if unset, and 3 for the example",
            at_least=1,
            at_most=MOST_YEARS,
        ),
        Parameter("load_growth", "fraction", "yearly, from year 2", at_least=-0.5, at_most=0.5),
        Parameter("shed_price_per_mwh", "number", "price of energy not supplied", positive=True),
        Parameter("hydro_price_per_mwh", "number", "price of storage hydro beyond its inflow"),
        Parameter(
            "ratings", "text", "which apply while a branch is out", words=("normal", "emergency")
        ),
        Parameter("forecast", "text", "the law for old units", words=("weibull", "normal")),
        Parameter("quantile", "fraction", "its level", at_least=0.5, at_most=0.9999),
        Parameter("screening", "text", "which tests make a candidate", words=("any", "age")),
        Parameter("cost_ratio", "number", "maintenance over a new unit's that does", at_least=1),
        Parameter("poor_grade", "fraction", "the grade that does", positive=True),
        Parameter(
            "condition_weights",
            "fraction",
            "of age, unavailability, maintenance, inspection and technical state",
            many=True,
        ),
        Parameter(
            "significance_weights",
            "fraction",
            "of ageing, economic, failure, importance and marginal gain",
            many=True,
        ),
        Parameter("steps", "integer", "renewals chosen in turn, ranking again", at_least=1),
    ),
    {
        "branches.csv": "each branch's marginal gain per MW and its congested hours",
        "scenarios.csv": "the system's figures in each year and hydrology",
        "ranking.csv": "the priority list: indices, criteria, and the chance of each one's rank",
        "steps.csv": "the list before each renewal in turn",
        "sensitivity.csv": "each candidate's rank under other weights",
        "screening.csv": "each asset's five condition terms, and the tests that it fails",
        "forecast.csv": "each asset's forced and planned unavailability in each year",
    },
    chapter="2",
)

_EXAMPLE = {
    "network": "network",
    "load_blocks": "load_blocks.csv",
    "hydrologies": "hydrologies.csv",
    "assets": "assets.csv",
    "history": "history.csv",
}


@dataclass(frozen=True)
class Outcome:
    """What a run found. The last three are None without assets, or without candidates."""

    given: SimpleNamespace
    network: Network
    outlook: Outlook
    simulation: Simulation
    assessment: Assessment | None = None
    ranking: Ranking | None = None
    sensitivity: WeightSensitivity | None = None


def _paths(given: SimpleNamespace) -> dict[str, Path]:
    own = {name: getattr(given, name) for name in _EXAMPLE if getattr(given, name)}
    if ("assets" in own) != ("history" in own):
        raise InputError(
            "assets and history go together. Give both, or neither for adequacy alone."
        )
    if "network" in own:
        return own
    return {name: example_path(f"rts79_stressed/{file}") for name, file in _EXAMPLE.items()} | own


def solve(given: SimpleNamespace, reader: Reader, progress: Progress) -> Outcome:
    paths, example = _paths(given), given.network is None
    weights = {name: getattr(given, name) for name in ("condition_weights", "significance_weights")}
    for name, values in weights.items():
        if len(values) != 5:
            raise InputError(f"Parameter {name}: give five numbers, as in 0.2,0.2,0.2,0.2,0.2.")
    network = files.read_network(paths["network"], reader=reader)
    plain = Outlook()
    blocks, water = paths.get("load_blocks"), paths.get("hydrologies")
    outlook = Outlook(
        blocks=files.read_load_blocks(blocks, reader=reader) if blocks else plain.blocks,
        hydrologies=files.read_hydrologies(water, reader=reader) if water else plain.hydrologies,
        years=given.years or (3 if example else 1),
        load_growth=given.load_growth,
        rules=DispatchRules(
            shed_price_per_mwh=given.shed_price_per_mwh,
            hydro_price_per_mwh=given.hydro_price_per_mwh,
            emergency_ratings=given.ratings == "emergency",
        ),
    )
    run = {name: getattr(given, name) for name in ("seed", "workers", "scheduler")}
    run |= {"samples": given.samples or (500 if example else 10_000), "progress": progress}
    if "assets" not in paths:
        return Outcome(given, network, outlook, simulate(network, outlook=outlook, **run))

    assessment = assess_assets(
        *files.read_assets(paths["assets"], paths["history"], network, reader=reader),
        outlook.years,
        law=given.forecast,
        probability=given.quantile,
        cost_ratio=given.cost_ratio,
        poor_grade=given.poor_grade,
        age_only=given.screening == "age",
    )
    ranking = rank_renewals(
        network, assessment, outlook=outlook, steps=given.steps, **weights, **run
    )
    if not ranking.candidates:
        return Outcome(given, network, outlook, ranking.simulation, assessment)
    sensitivity = weight_sensitivity(
        ranking.condition, ranking.criteria, seed=given.seed, **weights
    )
    return Outcome(given, network, outlook, ranking.simulation, assessment, ranking, sensitivity)
