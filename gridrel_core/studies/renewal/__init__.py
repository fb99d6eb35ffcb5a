"""Find the adequacy of a transmission network, and rank its branches for renewal."""

from gridrel_core.studies.renewal._inputs import Inputs, Outcome, read_inputs
from gridrel_core.studies.renewal._results import summary, tables
from gridrel_core.studies.renewal._study import STUDY

__all__ = ["STUDY", "Inputs", "Outcome", "read_inputs", "summary", "tables"]
