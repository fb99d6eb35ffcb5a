"""Figures, tables, explorers and self-checks. The submodules draw each subject."""

from gridrel_core._extras import require_extra
from gridrel_core._released import folder_of

require_extra("reports", "Drawing figures")

from gridrel_core.present._controls import Choice, Slider  # noqa: E402
from gridrel_core.present._display import show, show_table  # noqa: E402
from gridrel_core.present._exercises import SelfCheck, check_answer  # noqa: E402
from gridrel_core.present._explore import explore  # noqa: E402
from gridrel_core.present._style import COLOURS, new_figure  # noqa: E402

__all__ = [
    "COLOURS",
    "Choice",
    "SelfCheck",
    "Slider",
    "check_answer",
    "explore",
    "new_figure",
    "show",
    "show_table",
]

__path__.append(folder_of("present"))
