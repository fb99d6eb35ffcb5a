"""Schedule the maintenance of a fleet of generators."""

from gridrel_core.studies.maintenance._study import STUDY, Outcome, load_problem, solve

__all__ = ["STUDY", "Outcome", "load_problem", "solve"]
