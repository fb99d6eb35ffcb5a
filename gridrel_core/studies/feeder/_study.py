"""The feeder study: its parameters, and the computation behind its notebook."""

from dataclasses import fields, replace
from types import SimpleNamespace

import numpy as np

from gridrel_core._errors import InputError
from gridrel_core._progress import Progress
from gridrel_core.feeder import (
    Feeder,
    Placement,
    Prices,
    Switchgear,
    Uncertainty,
    appraise,
    assess_robustness,
    evaluate,
    place_reclosers,
    sample_indices,
)
from gridrel_core.feeder._prepared import DEVICES
from gridrel_core.feeder._placement import MOST_RECLOSERS, check_request
from gridrel_core.feeder._uncertainty import MOST_SAMPLES, DEVIATION, check_sampling
from gridrel_core.files import Reader, example_path
from gridrel_core.files.feeder import SECTIONS, read_feeder
from gridrel_core.studies._spec import SEED, Parameter, Study
from gridrel_core.studies.feeder._outcome import Money, Outcome

STUDY = Study(
    "feeder",
    "Find the reliability of a radial feeder, and the best places for reclosers.",
    (
        Parameter("sections", "file", "the feeder, a row for each section", layouts=(SECTIONS,)),
        Parameter("locate_h", "number", "hours to locate a fault"),
        Parameter("switch_h", "number", "further hours to isolate it and restore the rest"),
        Parameter("switchgear_failures", "flag", "whether the devices themselves fail"),
        Parameter("reclosers", "integer", "how many to place; 0 for none", at_most=MOST_RECLOSERS),
        Parameter("weights", "number", "the weights of SAIFI, SAIDI and AENS", many=True),
        Parameter("forbidden", "text", "further sections that may not take one", many=True),
        Parameter("samples", "integer", "of the rates and loads; 0 for none", at_most=MOST_SAMPLES),
        SEED,
        Parameter("rate_sd", "fraction", "relative deviation of a failure rate", **DEVIATION.limits),
        Parameter("load_sd", "fraction", "relative deviation of a load", **DEVIATION.limits),
        Parameter(
            "up_to",
            "integer",
            "compare numbers of reclosers up to this; unset, 8 or reclosers + 2",
            at_most=MOST_RECLOSERS,
        ),
        Parameter("recloser_cost_per_year", "number", "capital charge and upkeep of one"),
        Parameter("cost_per_kwh", "number", "the cost of energy not supplied"),
        Parameter("cost_per_interruption", "number", "the cost of interrupting one customer"),
        *(
            Parameter(f"{device}_{name}", "number", f"a {device}'s {meaning}")
            for device in DEVICES
            for name, meaning in (("rate", "failures a year"), ("repair_h", "hours to repair"))
        ),
    ),
    {
        "load_points.csv": "each node's rate, duration, outage time and energy, before and after",
        "placements.csv": "the best sites for each number of reclosers, with their indices",
        "costs.csv": "with prices: the sites that save the most money, and their net benefit",
        "uncertainty.csv": "the least, mean and greatest sampled indices",
    },
    chapter="5",
)

_SYNTHETIC_PRICES = Prices(recloser_cost_per_year=3000, cost_per_kwh=2)


def load_feeder(given: SimpleNamespace, reader: Reader) -> Feeder:
    feeder = read_feeder(given.sections or example_path("ieee33/sections.csv"), reader=reader)
    try:
        barred = np.isin(np.arange(len(feeder.nodes)), feeder.rows(given.forbidden or ()))
    except InputError as error:
        raise InputError(f"Parameter forbidden: {error}") from None
    devices = Switchgear(**{each.name: getattr(given, each.name) for each in fields(Switchgear)})
    return replace(
        feeder,
        forbidden=feeder.forbidden | barred,
        locate_h=given.locate_h,
        switch_h=given.switch_h,
        switchgear=devices if given.switchgear_failures else None,
    )


def solve(feeder: Feeder, given: SimpleNamespace, progress: Progress) -> Outcome:
    prices = _prices(given)
    check_request(feeder, given.reclosers, given.weights)
    if given.samples:
        check_sampling(feeder, 1 + bool(given.reclosers), given.samples)
    placements = _placements(feeder, given)
    sites = placements[given.reclosers].sites
    sampling = {
        "samples": given.samples,
        "seed": given.seed,
        "uncertainty": Uncertainty(rate_sd=given.rate_sd, load_sd=given.load_sd),
        "weights": given.weights,
        "progress": progress,
    }
    contested = sites and given.samples > 1 and placements[given.reclosers].proven
    return Outcome(
        feeder,
        given,
        placements,
        [evaluate(feeder, reclosers=each.sites, weights=given.weights) for each in placements],
        _money(feeder, len(placements) - 1, prices) if prices and len(placements) > 1 else None,
        sample_indices(feeder, dict.fromkeys([(), sites]), **sampling) if given.samples else None,
        assess_robustness(feeder, sites, **sampling) if contested else None,
    )


def _placements(feeder: Feeder, given: SimpleNamespace) -> tuple[Placement, ...]:
    """The number asked for comes first, so that the comparison cannot cost it its proof."""
    count, up_to = given.reclosers, given.up_to
    asked = place_reclosers(feeder, count, weights=given.weights)
    if up_to is None:
        up_to = max(count + 2, 8) if count and asked[-1].proven else 0
    up_to = min(up_to, len(feeder.sites), MOST_RECLOSERS)
    if up_to <= count:
        return asked
    return asked + place_reclosers(feeder, up_to, weights=given.weights)[count + 1 :]


def _money(feeder: Feeder, up_to: int, prices: Prices) -> Money:
    """The sites that save the most money need not be the best under the user's weights."""
    weights = prices.weights(feeder)
    placements = place_reclosers(feeder, up_to, weights=weights if any(weights) else (1, 1, 1))
    appraisal = appraise(feeder, placements, prices)
    return Money(prices, prices is _SYNTHETIC_PRICES, placements, appraisal)


def _prices(given: SimpleNamespace) -> Prices | None:
    values = {each.name: getattr(given, each.name) for each in fields(Prices)}
    stated = {name: value for name, value in values.items() if value is not None}
    if not stated:
        return None if given.sections else _SYNTHETIC_PRICES
    if given.recloser_cost_per_year is None:
        raise InputError("To weigh savings against costs, give recloser_cost_per_year too.")
    return Prices(**stated)
