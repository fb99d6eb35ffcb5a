"""Find the loads and voltage drops of a low-voltage network."""

from gridrel_core.studies.lv._study import STUDY, Outcome, solve, worst_first

__all__ = ["STUDY", "Outcome", "solve", "worst_first"]
