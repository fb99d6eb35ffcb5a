"""Find the reliability of a feeder, and place reclosers on it."""

from gridrel_core.studies.feeder._outcome import Outcome
from gridrel_core.studies.feeder._study import STUDY, load_feeder, solve

__all__ = ["STUDY", "Outcome", "load_feeder", "solve"]
