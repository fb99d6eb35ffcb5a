"""Execute notebooks on this environment's own Python."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gridrel_core import _errors
from gridrel_core._errors import GridrelError

BUILDING = "GRIDREL_BUILDING_BOOK"
STRICT = {"GRIDREL_CHECKS": "strict"}
_FOLDED = {"check", "hide-input", "remove-input"}
KERNELSPEC = {"display_name": "Python 3", "language": "python", "name": "python3"}
_OUR_ERRORS = {*vars(_errors), "MissingExtraError", "LedgerError"}


def building_book() -> bool:
    return os.environ.get(BUILDING) == "1"


def read_notebook(path: Path) -> Any:
    import nbformat

    return nbformat.read(path, as_version=4)


def write_notebook(notebook: Any, path: Path) -> None:
    """Write it as nbformat would, which takes longer to import than a small study to run."""
    notebook = json.loads(json.dumps(notebook))
    for cell in notebook["cells"]:
        texts = [(cell, "source")]
        for output in cell.get("outputs", []):
            texts += [(output, "text")] * ("text" in output)
            texts += [(output["data"], k) for k in output.get("data", {}) if k.startswith("text/")]
        for holder, key in texts:
            holder[key] = "".join(holder[key]).splitlines(keepends=True)
    text = json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False)
    path.write_bytes(f"{text}\n".encode(errors="replace"))


def code_cell(source: str, *cell_tags: str) -> dict[str, Any]:
    cell = markdown_cell(source, *cell_tags)
    return cell | {"cell_type": "code", "execution_count": None, "outputs": []}


def markdown_cell(source: str, *cell_tags: str) -> dict[str, Any]:
    return {"cell_type": "markdown", "metadata": {"tags": list(cell_tags)}, "source": source}


def tags(cell: Any) -> list[str]:
    return list(cell["metadata"].get("tags", []))


def without_solutions(cells: list[Any]) -> list[Any]:
    return [cell for cell in cells if "solution" not in tags(cell)]


@contextmanager
def own_kernel(folder: Path, environment: Mapping[str, str]) -> Iterator[Any]:
    """A running kernel's manager. The user's kernel called python3 may be another Python."""
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import KernelManager

    class OneClientAtATime(KernelManager):
        """papermill leaves its client's sockets open when the kernel is not its own."""

        latest: Any = None

        def client(self, **options: Any) -> Any:
            if self.latest:
                self.latest.stop_channels()
            self.latest = super().client(**options)
            return self.latest

    manager = OneClientAtATime(
        kernel_name="python3",
        kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
        client_class="jupyter_client.asynchronous.AsyncKernelClient",
    )
    quiet = ["--HistoryManager.enabled=False", "--IPKernelApp.log_level=ERROR"]
    manager.start_kernel(cwd=str(folder), env={**os.environ, **environment}, extra_arguments=quiet)
    try:
        yield manager
    finally:
        if manager.latest:
            manager.latest.stop_channels()
        manager.shutdown_kernel(now=True)


def run_notebook(
    source: Path,
    manager: Any,
    parameters: Mapping[str, Any] | None = None,
) -> Any:
    """The notebook executed by papermill. A failure is a GridrelError with a short message."""
    import papermill
    from nbclient.exceptions import DeadKernelError

    try:
        return papermill.execute_notebook(
            read_notebook(source),
            None,
            parameters=dict(parameters or {}),
            kernel_name="python3",
            km=manager,
            progress_bar=False,
            request_save_on_cell_execute=False,
            record_timing=False,
        )
    except papermill.PapermillExecutionError as error:
        if error.ename == "KeyboardInterrupt":
            raise KeyboardInterrupt from None
        if error.ename in _OUR_ERRORS:
            raise GridrelError(error.evalue) from None
        raise GridrelError(
            f"{source.name} stopped in code cell {error.exec_count} with {error.ename}: "
            f"{error.evalue}\nOpen the notebook in JupyterLab and run it to see where."
        ) from None
    except DeadKernelError:
        raise GridrelError(
            f"Python died while running {source.name}. The usual cause is too little memory."
        ) from None


def tidy(notebook: Any) -> Any:
    """Drop what differs from run to run or needs a live kernel: timings, ids, widget state."""
    notebook["metadata"] = {"kernelspec": KERNELSPEC, "language_info": {"name": "python"}}
    notebook["nbformat_minor"] = 5
    for number, cell in enumerate(notebook["cells"], 1):
        cell["id"] = f"cell-{number}"
        cell["metadata"] = {"tags": tags(cell)} if tags(cell) else {}
        if _FOLDED & {*tags(cell)}:
            cell["metadata"]["jupyter"] = {"source_hidden": True}
        for output in cell.get("outputs", []):
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    return notebook
