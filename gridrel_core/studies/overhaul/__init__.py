"""Time the overhauls and the replacement of a transformer."""

from gridrel_core.studies.overhaul._outcome import Outcome, readable
from gridrel_core.studies.overhaul._study import STUDY, explaining, parse_windows

__all__ = ["STUDY", "Outcome", "explaining", "parse_windows", "readable"]
