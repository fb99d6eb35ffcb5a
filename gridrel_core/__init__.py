"""The kernels, readers and presentation helpers behind the gridrel textbook."""

from gridrel_core._errors import GridrelError, InputError, RowError, RowProblem, SolverError
from gridrel_core._progress import Progress
from gridrel_core.estimate import Estimate

__version__ = "0.1.0"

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
