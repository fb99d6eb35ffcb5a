"""What a simulation finds."""

import math
from dataclasses import dataclass

from gridrel_core.estimate import Estimate


@dataclass(frozen=True)
class BoundedEstimate(Estimate):
    """An estimate that prints as an upper bound when no sample showed the event.

    Attributes:
        upper_bound: If every sample gave zero, a value that the truth exceeds with a confidence
            of under 5%; otherwise None. For energy and money it assumes the worst, that an unseen
            event would lose the whole load.
    """

    upper_bound: float | None = None

    def __str__(self) -> str:
        if self.upper_bound is None:
            return super().__str__()
        # Two digits, rounded up so that it stays a bound.
        digits = 1 - math.floor(math.log10(self.upper_bound))
        bound = math.ceil(self.upper_bound * 10.0**digits - 1e-9) / 10.0**digits
        return f"< {bound:,.{max(digits, 0)}f}"


@dataclass(frozen=True)
class YearFigures:
    """Expected figures for a year. A network figure is what an unlimited network would avoid.

    Attributes:
        lole_hours: The hours in which load is shed.
        eens_mwh: The energy not supplied.
        operating_cost: The cost of generation and of shed load.
        generation_cost: The first of those, with the extra hydro.
        shed_cost: The second.
        network_lole_hours: The hours in which the network causes shedding, or adds to it.
        network_eens_mwh: The energy not supplied because of the network.
        network_cost: The cost due to the network, the paper's OC.
        network_shed_cost: The part of it that is shed load.
        redispatch_cost: The rest. Shed load saves fuel, so this can be negative.
    """

    lole_hours: BoundedEstimate
    eens_mwh: BoundedEstimate
    operating_cost: BoundedEstimate
    generation_cost: BoundedEstimate
    shed_cost: BoundedEstimate
    network_lole_hours: BoundedEstimate
    network_eens_mwh: BoundedEstimate
    network_cost: BoundedEstimate
    network_shed_cost: BoundedEstimate
    redispatch_cost: BoundedEstimate


@dataclass(frozen=True)
class Simulation:
    """The result of a Monte Carlo run.

    Attributes:
        mean_year: The figures averaged over the years, and over the hydrologies by probability.
        scenarios: The figures of each year, counted from 1, and hydrology.
        marginal_gain: By branch, what one more MW of its rating saves in the mean year.
        congested_hours: By branch, the hours of that year in which the extra MW saves anything.
        samples: The samples in each year, hydrology and load block.
    """

    mean_year: YearFigures
    scenarios: dict[tuple[int, str], YearFigures]
    marginal_gain: dict[str, BoundedEstimate]
    congested_hours: dict[str, BoundedEstimate]
    samples: int
