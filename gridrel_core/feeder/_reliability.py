"""The reliability of a feeder at its mean inputs, in time linear in its size."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from gridrel_core._errors import InputError
from gridrel_core.feeder._feeder import Feeder, zones_with
from gridrel_core.feeder._zones import Faults, Floats

HOURS_A_YEAR = 8760


@dataclass(frozen=True, eq=False)
class Reliability:
    """The indices of a feeder, and of each of its nodes in the order of its rows.

    Attributes:
        saifi: Interruptions for each customer and year.
        saidi_h: Hours without supply for each customer and year.
        caidi_h: The mean length of a customer's interruption, or 0 if there are none.
        asai: The share of a year of 8,760 hours in which the mean customer has supply.
        ens_kwh: Energy not supplied in a year.
        aens_kwh: That energy for each customer.
        objective: The paper's F: SAIFI, SAIDI and AENS, each over its value without the new
            reclosers, weighted and summed. An index that is 0 without them is left out.
        node_interruptions: Each node's interruptions a year.
        node_outage_h: Each node's hours without supply a year.
        node_duration_h: The mean length of each node's interruptions.
        node_ens_kwh: Each node's energy not supplied in a year.
    """

    saifi: float
    saidi_h: float
    caidi_h: float
    asai: float
    ens_kwh: float
    aens_kwh: float
    objective: float
    node_interruptions: Floats
    node_outage_h: Floats
    node_duration_h: Floats
    node_ens_kwh: Floats


@dataclass(frozen=True, eq=False)
class FaultTrace:
    """What follows one fault.

    Attributes:
        cleared_by: The section whose breaker, fuse or recloser opens.
        isolated_by: The section whose device stays open during the repair.
        wait_h: How long each node is without supply.
    """

    cleared_by: str
    isolated_by: str
    wait_h: Floats


def check_weights(weights: Sequence[float]) -> None:
    if len(weights) != 3 or not (min(weights) >= 0 and 0 < sum(weights) < math.inf):
        raise InputError(
            f"weights is {list(weights)}. Give three numbers, for SAIFI, SAIDI and AENS: "
            "none negative, and at least one above 0."
        )


def evaluate(
    feeder: Feeder, *, reclosers: Iterable[object] = (), weights: Sequence[float] = (1, 1, 1)
) -> Reliability:
    """The indices of a feeder and of its load points.

    Args:
        feeder: The feeder.
        reclosers: The sections at whose heads reclosers are added. Any section is accepted.
        weights: The weights of SAIFI, SAIDI and AENS in the objective.
    """
    check_weights(weights)
    rows, today = feeder.rows(reclosers), feeder._prepared
    faults = today.faults.joined(today.new_reclosers, rows)
    interruptions, outage_h = zones_with(feeder, rows).at_nodes(feeder.tree, faults)
    ens_kwh = feeder.load_kw * outage_h
    totals = np.array(
        [feeder.customers @ interruptions, feeder.customers @ outage_h, ens_kwh.sum()]
    )
    saifi, saidi_h, aens_kwh = (totals / feeder.customers.sum()).tolist()
    return Reliability(
        saifi=saifi,
        saidi_h=saidi_h,
        caidi_h=saidi_h / saifi if saifi else 0.0,
        asai=1 - saidi_h / HOURS_A_YEAR,
        ens_kwh=float(totals[2]),
        aens_kwh=aens_kwh,
        objective=float(np.dot(weights, ratio(totals, np.array(today.case.totals)))),
        node_interruptions=interruptions,
        node_outage_h=outage_h,
        node_duration_h=ratio(outage_h, interruptions),
        node_ens_kwh=ens_kwh,
    )


def trace_fault(feeder: Feeder, section: object, *, reclosers: Iterable[object] = ()) -> FaultTrace:
    """Follow one fault: which device clears it, which isolates it, and who waits how long.

    Args:
        feeder: The feeder.
        section: The section that fails, named by its far node.
        reclosers: The sections at whose heads reclosers are added.
    """
    row, known = feeder.rows([section]), feeder._prepared.faults
    zones = zones_with(feeder, feeder.rows(reclosers))
    # The sections themselves are the first components, in the order of the rows.
    once = Faults(row, row, np.ones((1, 1)), known.brief_h[row], known.extra_h[row])
    _, wait_h = zones.at_nodes(feeder.tree, once)
    clearer, isolator = zones.clearer[row].item(), zones.isolator[row].item()
    return FaultTrace(feeder.nodes[clearer], feeder.nodes[isolator], wait_h)


def ratio(top: Floats, bottom: Floats) -> Floats:
    """A quotient that is 0 where the divisor is."""
    return np.asarray(top / np.where(bottom > 0, bottom, np.inf))
