"""Build the book: execute a copy of every notebook, then hand the copy to Jupyter Book.

Jupyter Book could execute them itself, but only one at a time, on whichever kernel is called
python3, and with a cache that misses changes in the kernels and the data.
"""

import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from gridrel_core._errors import GridrelError, InputError
from gridrel_core._notebooks import BUILDING, STRICT, own_kernel, run_notebook, write_notebook
from gridrel_core._paths import BOOK_ROOT, working_copy
from gridrel_core._publish.pages import for_reading
from gridrel_core._publish.pdf import find_chromium, print_page
from gridrel_core.ledger import collect
from gridrel_core.studies._help import help_markdown
from gridrel_core.studies._spec import STUDY_NAMES, find_study

_FOLDERS = ("book", "notebooks", "data")
_LITTER = shutil.ignore_patterns(".*", "__pycache__", "_build")
_MARKER = ".gridrel-build"
_REFERENCE_MARK = "<!-- reference -->"
# Notebooks run side by side, so their linear algebra should not each take every core.
_ENVIRONMENT = {BUILDING: "1", "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


def build_book(out: Path, *, pdf: bool = False) -> list[Path]:
    """Build from clean into ``out``. Return the front page, the ledger and perhaps the PDF."""
    chromium = find_chromium() if pdf else None
    _claim(out)
    source = out.absolute() / "source"
    _copy_sources(source)
    scoreboard = source / "notebooks" / "scoreboard.ipynb"
    # A working copy may hold a student's scratch notebooks, which are no part of the book.
    listed = re.findall(r"file: (\S+)", (source / "_toc.yml").read_text("utf-8"))
    pages = {path for name in listed if (path := source / f"{name}.ipynb").exists()}
    # The largest first, so that no core is left waiting for one long chapter at the end.
    chapters = sorted(pages - {scoreboard}, key=os.path.getsize)
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 4))
    try:
        list(pool.map(execute_page, reversed(chapters)))
    finally:
        pool.shutdown(cancel_futures=True)
    execute_page(scoreboard)
    render(source, "html")
    shutil.rmtree(out / "html", ignore_errors=True)
    (source / "_build" / "html").replace(out / "html")
    ledger = collect(scoreboard.parent)[["chapter", "item", "printed", "computed", "verdict"]]
    ledger.to_csv(out / "ledger.csv", index=False, lineterminator="\n")
    shutil.copyfile(out / "ledger.csv", out / "html" / "ledger.csv")
    made = [out / "html" / "index.html", out / "ledger.csv"]
    if chromium:
        made.append(print_book(out, chromium))
    return made


def print_book(out: Path, chromium: str) -> Path:
    """Print the pages that the last build in ``out`` executed."""
    source = out.absolute() / "source"
    render(source, "singlehtml")
    folder = source / "_build" / "singlehtml"
    # Sphinx writes the page beside its source, but with links that suit the top folder.
    page = (folder / "book" / "preface.html").replace(folder / "preface.html")
    print_page(page, source / "book.pdf", chromium)
    return (source / "book.pdf").replace(out / "gridrel.pdf")


def _claim(out: Path) -> None:
    """The build deletes these two folders, so they must be its own."""
    foreign = [out / name for name in ("source", "html") if (out / name).exists()]
    if foreign and not (out / _MARKER).exists():
        raise InputError(f"{foreign[0]} was not made by gridrel. Move it, or choose another --out.")
    out.mkdir(parents=True, exist_ok=True)
    (out / _MARKER).touch()


def _copy_sources(source: Path) -> None:
    """The book's own files, overlaid with those of the working copy that the caller is in."""
    roots = dict.fromkeys(filter(None, (BOOK_ROOT, working_copy())))
    inside = any(source.is_relative_to(root / name) for root in roots for name in _FOLDERS)
    if inside and source.parent.name != "_build":  # The copy leaves out folders of that name.
        raise InputError(f"{source.parent} lies among the book's sources. Choose another --out.")
    shutil.rmtree(source, ignore_errors=True)
    source.mkdir()
    for root in roots:
        for name in _FOLDERS:
            if (root / name).is_dir():
                _copy_tree(root / name, source / name)
        for name in ("_config.yml", "_toc.yml"):
            if (root / name).exists():
                shutil.copyfile(root / name, source / name)
    for name in STUDY_NAMES:
        page = source / "book" / "manual" / f"{name}.md"
        if page.exists():
            reference = help_markdown(find_study(name))
            page.write_text(page.read_text("utf-8").replace(_REFERENCE_MARK, reference), "utf-8")


def _copy_tree(origin: Path, target: Path) -> None:
    shutil.copytree(
        origin, target, ignore=_LITTER, dirs_exist_ok=True, copy_function=shutil.copyfile
    )


def execute_page(path: Path) -> None:
    # A lecturer's own edition may differ from ours on purpose.
    checks = STRICT if working_copy() in (None, BOOK_ROOT) else {}
    print(f"Executing {path.name}\n", end="", file=sys.stderr, flush=True)
    with own_kernel(path.parent, _ENVIRONMENT | checks) as kernel:
        try:
            notebook = run_notebook(path, kernel)
        except GridrelError as error:
            raise GridrelError(f"{path.name} failed.\n{error}") from None
    write_notebook(for_reading(notebook, path.name), path)


def render(source: Path, builder: str) -> None:
    """Run Jupyter Book with warnings as errors. The result lands in ``source/_build``."""
    print(f"Rendering {builder}", file=sys.stderr, flush=True)
    command = [sys.executable, "-P", "-c", "from jupyter_book.cli.main import main; main()"]
    command += ["build", str(source), "--builder", builder, "-W", "-n", "--keep-going", "-q"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        warnings = done.stderr.partition("Traceback")[0].strip() or done.stderr
        raise GridrelError(f"Jupyter Book could not build the pages:\n{warnings}")
