"""Find the loads and voltage drops of a low-voltage network."""

from gridrel_core.studies.lv._inputs import Inputs, read_inputs
from gridrel_core.studies.lv._outcome import Outcome
from gridrel_core.studies.lv._study import STUDY
from gridrel_core.studies.lv._views import bookkeeping, headed, worst_first

__all__ = ["STUDY", "Inputs", "Outcome", "bookkeeping", "headed", "read_inputs", "worst_first"]
