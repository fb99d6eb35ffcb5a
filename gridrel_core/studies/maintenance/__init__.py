"""Schedule the maintenance of a fleet of generators."""

from gridrel_core.studies.maintenance._outcome import Outcome
from gridrel_core.studies.maintenance._study import STUDY, input_files

__all__ = ["STUDY", "Outcome", "input_files"]
