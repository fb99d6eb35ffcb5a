from gridrel_core.studies import Report
from gridrel_core.studies.renewal import Outcome
from gridrel_core.studies.renewal.sections import (
    show_answer,
    show_intact,
    show_ranking,
    show_system,
)

__all__ = ["show_opening", "show_ranking", "show_system"]


def show_opening(report: Report, outcome: Outcome) -> None:
    show_intact(report, outcome.inputs, outcome.intact)
    show_answer(report, outcome)
