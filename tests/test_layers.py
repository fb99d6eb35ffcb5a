"""Imports go one way: down the layers, never between subjects, and never in a circle."""

import ast
import graphlib

from gridrel_core.studies import STUDY_NAMES
from tests.book import ROOT

ABOVE_THE_KERNELS = ["files", "present", "ledger", "studies", "teaching", "_publish", "_cli"]


def imports():
    paths = [p for p in (ROOT / "gridrel_core").rglob("*.py") if "_released" not in p.parts]
    names = {p: ".".join(p.relative_to(ROOT).with_suffix("").parts[1:]) for p in paths}
    found = {name.removesuffix(".__init__"): set() for name in names.values()}
    for path, name in names.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("gridrel_core."):
                module = node.module.removeprefix("gridrel_core.")
                inner = (f"{module}.{alias.name}" for alias in node.names)
                found[name.removesuffix(".__init__")] |= {
                    m if m in found else module for m in inner
                }
    del found["__main__"]
    return found


def height(module):
    top = module.partition(".")[0]
    return 2 + ABOVE_THE_KERNELS.index(top) if top in ABOVE_THE_KERNELS else top in STUDY_NAMES


def test_a_module_imports_only_from_below():
    upward = [
        (module, used)
        for module, all_used in imports().items()
        for used in all_used
        if module.partition(".")[0] != used.partition(".")[0]
        and height(used) >= max(height(module), 1)
    ]
    assert upward == []


def test_there_is_no_circle():
    assert list(graphlib.TopologicalSorter(imports()).static_order())
