"""What each further recloser saves, against what it costs."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gridrel_core._checks import AMOUNT
from gridrel_core._errors import InputError
from gridrel_core.feeder._feeder import Feeder
from gridrel_core.feeder._placement import Placement
from gridrel_core.feeder._reliability import evaluate
from gridrel_core.feeder._zones import Floats


@dataclass(frozen=True, kw_only=True)
class Prices:
    """Prices, all in one currency.

    Attributes:
        recloser_cost_per_year: One recloser's capital charge and upkeep for a year.
        cost_per_kwh: The cost of one kWh not supplied.
        cost_per_interruption: The cost of interrupting one customer once, however briefly.
    """

    recloser_cost_per_year: float
    cost_per_kwh: float = 0.0
    cost_per_interruption: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            AMOUNT.check(name, value)
        if not (self.cost_per_kwh or self.cost_per_interruption):
            raise InputError("Outages have no price. Give cost_per_kwh or cost_per_interruption.")

    def weights(self, feeder: Feeder) -> tuple[float, float, float]:
        """The weights under which the objective is the feeder's outage cost for a year."""
        interruptions, _, ens_kwh = feeder._prepared.case.totals
        return self.cost_per_interruption * interruptions, 0.0, self.cost_per_kwh * ens_kwh


@dataclass(frozen=True, eq=False)
class Appraisal:
    """Money for a year, with one entry for each placement.

    Attributes:
        saving: The fall in the outage cost, against no new reclosers.
        further_saving: The saving over the placement before. The first is its whole saving.
        net_benefit: The saving less the cost of the reclosers.
        best_count: The number of reclosers with the largest net benefit, or 0 if none pays.
    """

    saving: Floats
    further_saving: Floats
    net_benefit: Floats
    best_count: int


def appraise(feeder: Feeder, placements: Iterable[Placement], prices: Prices) -> Appraisal:
    """Price a series of placements, such as ``place_reclosers`` returns.

    For the placements that save the most money, search with ``prices.weights(feeder)``.
    """

    def outage_cost(sites: tuple[str, ...]) -> float:
        result = evaluate(feeder, reclosers=sites)
        interruptions = result.saifi * float(feeder.customers.sum())
        return prices.cost_per_interruption * interruptions + prices.cost_per_kwh * result.ens_kwh

    options = [(), *(placement.sites for placement in placements)]
    costs = np.array([outage_cost(sites) for sites in options])
    saving = costs[0] - costs
    net_benefit = saving - prices.recloser_cost_per_year * np.array(list(map(len, options)))
    best_count = len(options[int(net_benefit.argmax())])
    return Appraisal(saving[1:], np.diff(saving), net_benefit[1:], best_count)
