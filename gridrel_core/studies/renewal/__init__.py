"""Find the adequacy of a transmission network, and rank its branches for renewal."""

from gridrel_core.studies.renewal._results import summary, tables
from gridrel_core.studies.renewal._study import STUDY, Outcome, solve

__all__ = ["STUDY", "Outcome", "solve", "summary", "tables"]
