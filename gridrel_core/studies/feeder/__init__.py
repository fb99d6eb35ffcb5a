"""Find the reliability of a feeder, and place reclosers on it."""

from gridrel_core.studies.feeder._outcome import Outcome
from gridrel_core.studies.feeder._study import (
    STUDY,
    price_reclosers,
    sampling_options,
    with_more_reclosers,
    with_settings,
)

__all__ = [
    "STUDY",
    "Outcome",
    "price_reclosers",
    "sampling_options",
    "with_more_reclosers",
    "with_settings",
]
