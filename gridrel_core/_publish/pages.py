"""Dress an executed chapter for reading: numbered figures, folded solutions, answer boxes."""

import re
from collections.abc import Iterator
from html import escape
from itertools import count, groupby
from typing import Any

from nbformat.v4 import new_markdown_cell

from gridrel_core._notebooks import tags, tidy
from gridrel_core.present._display import NO_MATHS
from gridrel_core.studies._html import picture_html


def for_reading(notebook: Any, file_name: str) -> Any:
    chapter = re.match(r"0?(\d+[a-z]?)-", file_name)
    prefix = f"{chapter[1].upper()}." if chapter else ""
    numbers = (f"{prefix}{number}" for number in count(1))
    cells = []
    for is_solution, group in groupby(notebook.cells, lambda cell: "solution" in tags(cell)):
        run = [_dressed(cell, numbers) for cell in group]
        if is_solution:
            opening = '<details class="solution"><summary>Solution</summary>'
            run = [new_markdown_cell(opening), *run, new_markdown_cell("</details>")]
        cells += run
    notebook.cells = cells
    return tidy(notebook)


def _dressed(cell: Any, numbers: Iterator[str]) -> Any:
    if "check" in tags(cell):
        # The cell stays in the notebook, since the ledger is collected from its outputs.
        cell.metadata["tags"] = ["remove-cell"]
    outputs: list[Any] = []
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        if caption := output.get("metadata", {}).get("gridrel", {}).get("caption"):
            picture = outputs[-1]["data"]
            picture["text/html"] = _figure(picture["text/html"], next(numbers), caption)
            continue
        if "image/png" in data:
            # MyST-NB takes one alt text a cell, and not from the output.
            output["data"] = {"text/html": f'<div class="gridrel">{picture_html(output)}</div>'}
        elif 'class="gridrel self-check' in data.get("text/html", ""):
            cell.metadata["tags"] = [*tags(cell), "remove-input"]
        outputs.append(output)
    if outputs:
        cell.outputs = outputs
    return cell


def _figure(html: str, number: str, caption: str) -> str:
    return (
        f'<figure class="gridrel {NO_MATHS}">{html}'
        f"<figcaption><b>Figure {number}.</b> {escape(caption)}</figcaption></figure>"
    )
