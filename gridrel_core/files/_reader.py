"""Read CSV, TSV and xlsx files into checked tables, and keep a record of what was read."""

import hashlib
import os
from dataclasses import dataclass, field
from pathlib import Path

from gridrel_core._errors import InputError, list_names, list_problems
from gridrel_core._paths import shown_path
from gridrel_core.files._columns import Conversion, blank_column
from gridrel_core.files._encoding import check_encoding, decode
from gridrel_core.files._grid import Grid, text_grids, workbook_grids
from gridrel_core.files._header import find_header, plain
from gridrel_core.files._layout import Layout
from gridrel_core.files._table import Table

MOST_FILE_BYTES = 100_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


@dataclass
class Source:
    """A file that was read: its checksum, and anything that the reader assumed or passed over.

    ``warnings`` holds what could move an answer, and ``notes`` the rest.
    """

    path: Path
    sha256: str
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Reader:
    """Reads tables as people save them.

    Args:
        decimal: ``"point"`` or ``"comma"``, to settle cells like ``1,234``.
        encoding: The code page of files that are not Unicode. By default it is inferred.

    Attributes:
        sources: Every file read so far, by path.
    """

    def __init__(self, *, decimal: str | None = None, encoding: str | None = None) -> None:
        if decimal not in (None, "point", "comma"):
            raise InputError(f"decimal is {decimal!r}. Give point or comma.")
        if encoding is not None:
            check_encoding(encoding)
        self._decimal, self._encoding = decimal, encoding
        self.sources: dict[Path, Source] = {}

    def table(self, path: str | os.PathLike[str], layout: Layout) -> Table:
        """Read and check one table. One InputError reports all of its problems."""
        file = Path(path)
        grids, place = self._grids(file), shown_path(file)
        try:
            header = find_header(grids, layout)
            place += f", sheet {header.grid.sheet}" if header.grid.sheet else ""
            rows = [row for row in header.grid.rows() if row[0] > header.row]
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        conversion = Conversion(header, rows, self._decimal)
        absent = {column.name: blank_column(column, len(rows)) for column in layout.columns}
        numbers = tuple(number for number, _ in rows)
        table = Table(place, numbers, absent | conversion.columns, tuple(conversion.columns))

        problems = [f"{place}, row {header.row}: {problem}" for problem in header.problems]
        if not rows and not layout.may_be_empty:
            problems.append(f"{place}: there are no rows below the header. Add the data.")
        problems += map(table._locate, sorted(conversion.problems, key=lambda p: p.positions))
        if problems:
            raise InputError(list_problems(problems))
        if header.ignored:
            conversion.notes.append(f"Columns not used: {', '.join(header.ignored)}.")
        for note in conversion.notes:
            self._note(file, note)
        return table

    def find(self, place: str | os.PathLike[str], layout: Layout) -> Path | None:
        """In a folder, the file named as the layout; in a workbook with such a sheet, itself."""
        path, key = Path(place), plain(layout.name)
        if not path.is_dir():
            sheets = [plain(grid.sheet or "") for grid in self._grids(path)]
            return path if key in sheets else None
        files = sorted(
            file
            for file in path.iterdir()
            if plain(file.stem) == key and file.suffix.lower() in _SUFFIXES and file.name[0] != "~"
        )
        if len(files) > 1:
            names = list_names(file.name for file in files)
            raise InputError(f"{shown_path(path)} holds {names}. Keep one of them there.")
        return files[0] if files else None

    def contents(self, path: str | os.PathLike[str]) -> bytes:
        """A file's contents, within the size limit and entered in ``sources``."""
        file = Path(path)
        try:
            with file.open("rb") as stream:
                raw = stream.read(MOST_FILE_BYTES + 1)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(
                f"{shown_path(file)} cannot be opened ({cause}). Check the path; "
                "a relative one starts from the folder that you are in."
            ) from None
        if len(raw) > MOST_FILE_BYTES:
            raise InputError(
                f"{shown_path(file)} is over the limit of {MOST_FILE_BYTES // 10**6} MB. "
                "Remove what the study does not read."
            )
        digest = hashlib.sha256(raw).hexdigest()
        if file not in self.sources or self.sources[file].sha256 != digest:
            self.sources[file] = Source(file, digest)
        return raw

    def warn(self, path: str | os.PathLike[str], text: str) -> None:
        """Record a guess or an omission that could move the answer, for a file that was read."""
        if text not in (warnings := self.sources[Path(path)].warnings):
            warnings.append(text)

    def _grids(self, file: Path) -> list[Grid]:
        raw = self.contents(file)
        try:
            if raw.startswith(_ZIP):
                return workbook_grids(raw)
            if raw.startswith(_OLD_EXCEL):
                raise InputError("this is an old or locked workbook. Save it as plain .xlsx.")
            text, note = decode(raw, self._encoding)
            self._note(file, note)
            return text_grids(text)
        except InputError as error:
            raise InputError(f"{shown_path(file)}: {error}") from None

    def _note(self, file: Path, note: str | None) -> None:
        if note and note not in self.sources[file].notes:
            self.sources[file].notes.append(note)
