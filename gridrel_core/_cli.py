"""The ``gridrel`` command. Each subcommand imports what it needs, so that help is quick."""

import argparse
import gc
import io
import logging
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from gridrel_core import __version__
from gridrel_core._errors import GridrelError, InputError
from gridrel_core._extras import require_extra
from gridrel_core._progress import ProgressBar

if TYPE_CHECKING:
    from gridrel_core.files import Reader

_INTERRUPTED = 130


def _book(arguments: argparse.Namespace) -> int:
    require_extra("pages", "Building the book")
    if arguments.pdf:
        require_extra("pdf", "Printing the book")
    from gridrel_core._publish.build import build_book

    for path in build_book(arguments.out, pdf=arguments.pdf):
        print(f"Wrote {path}")
    return 0


def _study(arguments: argparse.Namespace) -> int:
    from gridrel_core.studies import STUDY_NAMES
    from gridrel_core.studies._help import help_text
    from gridrel_core.studies._runner import run_here
    from gridrel_core.studies._spec import find_study

    if arguments.name is None:
        print("usage: gridrel study NAME [-p PARAMETER VALUE]... --out DIR\n")
        print(*(f"  {name:12} {find_study(name).purpose}" for name in STUDY_NAMES), sep="\n")
        print("\ngridrel study NAME --help lists a study's parameters and columns.")
        return 0 if arguments.help else 2
    study = find_study(arguments.name)
    if arguments.help:
        print(help_text(study))
        return 0
    names = [name for name, _ in arguments.parameters]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"The parameter {twice[0]} is given twice. Keep one.")
    if not arguments.out:
        raise InputError("Name a folder for the results with --out DIR.")
    summary = run_here(study.name, dict(arguments.parameters), arguments.out)
    print(summary["answer"])
    for warning in summary["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)
    for entry in summary["inputs"]:
        for note in entry["notes"]:
            print(f"{entry['file']}: {note}", file=sys.stderr)
    print(f"The report is {Path(arguments.out) / 'report.html'}")
    return 0


def _lab(arguments: argparse.Namespace) -> int:
    require_extra("lab", "JupyterLab")
    from gridrel_core.teaching._lab import launch

    return launch(arguments.folder, arguments.options)


def _init(arguments: argparse.Namespace) -> int:
    from gridrel_core.teaching import init_working_copy

    copy = init_working_copy(arguments.folder, solutions=not arguments.no_solutions)
    print(f"Wrote {len(copy.written)} files to {arguments.folder}.")
    if copy.kept:
        print(f"Left {len(copy.kept)} files that were already there as they are.")
    print("To begin, go to that folder and run: gridrel lab")
    return 0


def _assign(arguments: argparse.Namespace) -> int:
    from gridrel_core.files import Reader
    from gridrel_core.teaching._assignments import make_assignments, random_seed

    reader = Reader(encoding=arguments.encoding)
    with closing(ProgressBar()) as bar, warnings.catch_warnings():
        warnings.showwarning = lambda text, *_, **__: print(f"Warning: {text}", file=sys.stderr)
        key = make_assignments(
            arguments.class_list,
            arguments.chapters or (),
            templates=arguments.templates or (),
            out=arguments.out,
            seed=random_seed() if arguments.seed == "random" else arguments.seed,
            reader=reader,
            progress=bar,
        )
    _print_notes(reader)
    print(f"Wrote {key['file'].nunique()} notebooks to {arguments.out / 'students'}.")
    print(f"The answer key is {arguments.out / 'key' / 'answers.csv'}, beside the seed.")
    return 0


def _mark(arguments: argparse.Namespace) -> int:
    from gridrel_core.files import Reader
    from gridrel_core.teaching import mark_submissions

    reader = Reader(encoding=arguments.encoding)
    marks = mark_submissions(
        arguments.submissions, key=arguments.key, out=arguments.out, reader=reader
    )
    _print_notes(reader)
    for problem in marks.problems:
        print(problem, file=sys.stderr)
    print(marks)
    print(f"Begin with {arguments.out / 'summary.html'}")
    return 0


def _print_notes(reader: "Reader") -> None:
    for source in reader.sources.values():
        for note in [*source.warnings, *source.notes]:
            print(f"{source.path}: {note}", file=sys.stderr)


def _seed(text: str) -> int | str:
    if text != "random" and not re.fullmatch(r"\s*[-+]?\d[\d_]*\s*", text):
        raise argparse.ArgumentTypeError("give a whole number, or the word random")
    return text if text == "random" else int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gridrel", description="An executable textbook on power-system reliability."
    )
    parser.add_argument("--version", action="version", version=f"gridrel {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    book = commands.add_parser("book", help="execute every chapter and build the book")
    book.add_argument("--out", type=Path, default=Path("_build"), metavar="DIR", help="[_build]")
    book.add_argument("--pdf", action="store_true", help="also print it, with Chromium")
    book.set_defaults(run=_book)

    study = commands.add_parser("study", add_help=False, help="run a study on your own files")
    study.add_argument("name", nargs="?", metavar="NAME")
    study.add_argument("-h", "--help", action="store_true")
    study.add_argument(
        "-p", dest="parameters", nargs=2, action="append", default=[], metavar=("NAME", "VALUE")
    )
    study.add_argument("--out", metavar="DIR")
    study.set_defaults(run=_study)

    lab = commands.add_parser("lab", help="open the notebooks in JupyterLab")
    lab.add_argument("folder", nargs="?", type=Path, metavar="DIR", help="a working copy [here]")
    lab.epilog = "Further options, such as --port=8899, go to JupyterLab."
    lab.set_defaults(run=_lab)

    init = commands.add_parser("init", help="make a working copy of the notebooks and data")
    init.add_argument("folder", type=Path, metavar="DIR", help="no file in it is ever replaced")
    init.add_argument("--no-solutions", action="store_true", help="leave the solutions out")
    init.set_defaults(run=_init)

    assign = commands.add_parser("assign", help="make each student an assignment, and a key")
    option = assign.add_argument
    option("class_list", type=Path, metavar="CLASS_LIST", help="columns: name, and optionally id")
    option(
        "--chapter", dest="chapters", action="append", metavar="N", help="0A and 1B too [1 to 6]"
    )
    option("--template", dest="templates", type=Path, action="append", metavar="NOTEBOOK")
    option("--seed", type=_seed, default=0, help="a number, or random for marked work [0]")
    option("--encoding", help="the list's code page, if it is not Unicode")
    option("--out", type=Path, required=True, metavar="DIR", help="a new or empty folder")
    assign.set_defaults(run=_assign)

    mark = commands.add_parser("mark", help="mark the notebooks that students handed in")
    option = mark.add_argument
    option("submissions", type=Path, metavar="SUBMISSIONS", help="a folder or a zip file")
    option("--key", type=Path, required=True, metavar="KEY", help="the folder that assign wrote")
    option("--out", type=Path, required=True, metavar="DIR", help="a second run keeps your points")
    option("--encoding", help="the code page in which you saved judgement.csv, if not Unicode")
    mark.set_defaults(run=_mark)
    return parser


def _stop(number: int, _frame: object) -> None:
    raise SystemExit(128 + number)


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments, options = parser.parse_known_args(argv)
    if options and arguments.run is not _lab:
        parser.error(f"unrecognized arguments: {' '.join(options)}")
    arguments.options = options
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A Windows pipe cannot take every name.
    for name in ("SIGTERM", "SIGHUP"):  # So that scratch folders and workers are cleared away.
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), _stop)
    # A notebook that is cut short leaves a task behind, whose traceback asyncio would print.
    logging.getLogger("asyncio").disabled = True
    try:
        return int(arguments.run(arguments))
    except BrokenPipeError:  # The output went to a pager that has closed.
        return 1
    except (GridrelError, OSError) as error:
        print(f"gridrel: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt as interrupt:
        print(f"gridrel: Interrupted. {interrupt}".strip(), file=sys.stderr)
        return _INTERRUPTED


def command() -> int:
    """`main`, as a whole process."""
    # Importing pandas and Matplotlib makes many objects and no garbage. Looking for it is slow.
    gc.set_threshold(200_000, 20, 20)
    code = main()
    gc.freeze()
    return code
