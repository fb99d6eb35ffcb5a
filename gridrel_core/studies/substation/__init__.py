"""Compare the switching schemes of a substation."""

from gridrel_core.studies.substation._outcome import Outcome
from gridrel_core.studies.substation._study import STUDY, Schemes, read_schemes

__all__ = ["STUDY", "Outcome", "Schemes", "read_schemes"]
