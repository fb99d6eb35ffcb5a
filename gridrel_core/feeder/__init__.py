"""Reliability of radial distribution feeders, and where to put reclosers (chapter 5)."""

from gridrel_core.feeder._economics import Appraisal, Prices, appraise
from gridrel_core.feeder._feeder import Feeder
from gridrel_core.feeder._parts import Switchgear, Tie
from gridrel_core.feeder._placement import Placement, place_reclosers
from gridrel_core.feeder._reliability import FaultTrace, Reliability, evaluate, trace_fault
from gridrel_core.feeder._uncertainty import (
    Robustness,
    SampledIndices,
    Uncertainty,
    assess_robustness,
    sample_indices,
)

__all__ = [
    "Appraisal",
    "FaultTrace",
    "Feeder",
    "Placement",
    "Prices",
    "Reliability",
    "Robustness",
    "SampledIndices",
    "Switchgear",
    "Tie",
    "Uncertainty",
    "appraise",
    "assess_robustness",
    "evaluate",
    "place_reclosers",
    "sample_indices",
    "trace_fault",
]
