"""What a study takes: its parameters, how each is checked, and its files."""

import difflib
import importlib
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any, Literal, cast

from gridrel_core._errors import InputError, list_names, list_problems
from gridrel_core.files import Column, Layout
from gridrel_core.files._layout import Kind
from gridrel_core.files._numbers import readings
from gridrel_core.files._values import as_flag, as_name, as_number

_RELEASED = ("maintenance", "renewal", "substation", "overhaul", "feeder", "lv")
_PACKAGES = sorted(path.parent.name for path in Path(__file__).parent.glob("[!_]*/__init__.py"))
STUDY_NAMES = tuple(dict.fromkeys([*_RELEASED, *_PACKAGES]))
"""The studies: one for each package here. The first six keep the order of their chapters."""


@dataclass(frozen=True)
class Parameter:
    """One name in a study's parameters cell. The cell holds the default; None means unset.

    ``words`` are the choices of a text, or what may stand in place of a number. With ``many``
    the value is a list: ``1,1,2``, ``1 1 2`` or ``[1, 1, 2]``. With ``takes_none``, None is the
    word none, which papermill turns into it.
    """

    name: str
    kind: Kind | Literal["file"]
    meaning: str
    _: KW_ONLY
    at_least: float = 0.0
    at_most: float | None = None
    positive: bool = False
    words: tuple[str, ...] = ()
    many: bool = False
    takes_none: bool = False
    layouts: tuple[Layout, ...] = ()

    def parse(self, value: Any) -> Any:
        if value is None and not self.takes_none:
            return None
        if self.kind == "file":
            if not isinstance(value, str | int | os.PathLike) or not str(value):
                raise InputError(f"{value!r} is no path. Name a file.")
            return Path(str(value)).expanduser()
        if str(value).strip().casefold() in self.words:
            return str(value).strip().casefold()
        if not self.many:
            return self._parse_one(value)
        if not isinstance(value, list | tuple):
            text = str(value).strip().removeprefix("[").removesuffix("]").strip()
            # Semicolons part numbers that have decimal commas; names may hold spaces.
            marks = ";" if ";" in text else "," if self.kind == "text" else r"[,\s]+"
            value = [part.strip(" '\"") for part in re.split(marks, text)] if text else []
        return tuple(self._parse_one(part) for part in value)

    def _parse_one(self, value: Any) -> Any:
        text = str(value).strip()
        if not text:
            raise InputError("the value is empty. Give one, or leave the parameter out.")
        if self.kind == "flag":
            return as_flag(text)
        limits: dict[str, Any] = {k: getattr(self, k) for k in ("at_least", "at_most", "positive")}
        column = Column(self.name, cast(Kind, self.kind), "", choices=self.words, **limits)
        if self.kind == "text":
            return as_name(text, column)
        # Much of Europe writes a quarter of a million as 250.000.
        round_sum = re.search("cost|price|penalty", self.name) and text.endswith("00")
        mark = None if "," in text or round_sum else "point"
        try:
            number = as_number(text, column, readings(text), mark, False)
        except InputError as error:
            cause = re.sub(", or set the parameter decimal.*", ".", str(error))
            other = f" It may also be {' or '.join(self.words)}." if self.words else ""
            raise InputError(cause + other) from None
        return int(number) if self.kind == "integer" else number


SEED = Parameter("seed", "integer", "seed of the random numbers", at_most=2**32 - 1)
_COMMON = (
    Parameter(
        "decimal", "text", "the decimal mark, for cells like 1,234", words=("point", "comma")
    ),
    Parameter("encoding", "text", "the code page of files that are not Unicode, as windows-1250"),
    Parameter("out", "file", "the folder for the results; on the command line, --out"),
)


@dataclass(frozen=True)
class Study:
    """``results`` maps the name of each CSV file that the study may write to what it holds."""

    name: str
    purpose: str
    own_parameters: tuple[Parameter, ...]
    results: Mapping[str, str]
    chapter: str

    @property
    def parameters(self) -> dict[str, Parameter]:
        return {parameter.name: parameter for parameter in (*self.own_parameters, *_COMMON)}

    def parse(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Checked values for the names given. One InputError reports all that are wrong."""
        values, problems = {}, []
        for name, value in given.items():
            if name not in self.parameters:
                problems.append(
                    f"The study {self.name} has no parameter {name!r}. "
                    + _suggestion(name, self.parameters)
                )
                continue
            try:
                values[name] = self.parameters[name].parse(value)
            except InputError as error:
                problems.append(f"Parameter {name}: {error}")
        if problems:
            raise InputError(list_problems(problems))
        return values


def find_study(name: str) -> Study:
    if name not in STUDY_NAMES:
        raise InputError(f"There is no study {name!r}. {_suggestion(name, STUDY_NAMES)}")
    return cast(Study, importlib.import_module(f"gridrel_core.studies.{name}").STUDY)


def _suggestion(name: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(name, list(known), n=1)
    return f"Did you mean {close[0]}?" if close else f"Choose from {list_names(known)}."
