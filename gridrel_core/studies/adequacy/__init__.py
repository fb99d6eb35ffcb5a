"""Simulate a system's adequacy hour by hour."""

from gridrel_core.studies.adequacy._results import (
    area_table,
    event_table,
    hour_table,
    readable,
    summary,
    worst_event,
    year_table,
)
from gridrel_core.studies.adequacy._study import STUDY, answer, assumptions, doubts, input_files

__all__ = [
    "STUDY",
    "answer",
    "area_table",
    "assumptions",
    "doubts",
    "event_table",
    "hour_table",
    "input_files",
    "readable",
    "summary",
    "worst_event",
    "year_table",
]
