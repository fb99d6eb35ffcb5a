"""The lists in the manual that are made from the code, so that nobody has to keep them."""

import importlib
import pkgutil
from pathlib import Path

import gridrel_core
from gridrel_core.studies._help import help_markdown
from gridrel_core.studies._spec import STUDY_NAMES, find_study

_STUDY_PAGES = "          - file: book/manual/{}\n"


def with_study_pages(toc: str) -> str:
    """The table of contents, with each study's page in place of a comment."""
    pages = "".join(map(_STUDY_PAGES.format, STUDY_NAMES))
    return toc.replace(
        "        # The build lists the studies here.\n", f"        sections:\n{pages}"
    )


def public_modules(package: str = gridrel_core.__name__) -> list[str]:
    """Each module that has no underscore before its name, and says what it exports."""
    module = importlib.import_module(package)
    found = [package] * hasattr(module, "__all__")
    for each in pkgutil.iter_modules(getattr(module, "__path__", [])):
        found += [] if each.name.startswith("_") else public_modules(f"{package}.{each.name}")
    return found


def fill_in(source: Path) -> None:
    """Replace each page's ``<!-- reference -->`` in a copy of the book."""
    studies = [find_study(name) for name in STUDY_NAMES]
    rows = (f"| [`{s.name}`]({s.name}.md) | {s.chapter} | {s.purpose} |\n" for s in studies)
    texts = {study.name: help_markdown(study) for study in studies}
    texts["studies"] = "| study | chapter | what it does |\n| --- | --- | --- |\n" + "".join(rows)
    texts["api"] = "\n".join(
        f"## `{name}`\n\n```{{eval-rst}}\n.. automodule:: {name}\n   :members:\n{_shown(name)}```\n"
        for name in sorted(public_modules(), key=lambda name: (_layer(name), name))
    )
    for name, text in texts.items():
        if (page := source / "book" / "manual" / f"{name}.md").exists():
            page.write_text(page.read_text("utf-8").replace("<!-- reference -->", text), "utf-8")


def _layer(name: str) -> int:
    """The shared mathematics comes first, then the subjects, then all that stands above them."""
    top = name.split(".")[:2]
    if not hasattr(importlib.import_module(".".join(top)), "__path__") or len(top) == 1:
        return 0
    return 1 if top[1] in STUDY_NAMES else 2


def _shown(name: str) -> str:
    # A study's declaration would print as one line of some thousand characters.
    return "   :exclude-members: STUDY\n" if name.startswith("gridrel_core.studies.") else ""
