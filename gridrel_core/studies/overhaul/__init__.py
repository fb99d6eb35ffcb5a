"""Time the overhauls and the replacement of a transformer."""

from gridrel_core.studies.overhaul._study import STUDY, Outcome, readable, solve

__all__ = ["STUDY", "Outcome", "readable", "solve"]
