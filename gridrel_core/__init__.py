"""The kernels, readers and presentation helpers behind the gridrel textbook."""

from typing import TYPE_CHECKING

from gridrel_core._errors import GridrelError, InputError, RowError, RowProblem, SolverError
from gridrel_core._lazy import importer
from gridrel_core._progress import Progress

if TYPE_CHECKING:
    from gridrel_core.estimate import Estimate
else:
    __getattr__ = importer(__name__, Estimate="estimate")

__version__ = "0.2.0"

__all__ = [
    "Estimate",
    "GridrelError",
    "InputError",
    "Progress",
    "RowError",
    "RowProblem",
    "SolverError",
    "__version__",
]
