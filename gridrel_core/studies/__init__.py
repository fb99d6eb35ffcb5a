"""Parameterised reports on a user's own files."""

from gridrel_core._released import folder_of
from gridrel_core.studies._report import Report
from gridrel_core.studies._runner import run_study
from gridrel_core.studies._spec import STUDY_NAMES

__all__ = ["STUDY_NAMES", "Report", "run_study"]

__path__.append(folder_of("studies"))
