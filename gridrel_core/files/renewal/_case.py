"""The matrices of a MATPOWER case, from the bytes of a .m or .mat file. Nothing is executed."""

import io
import re
import struct
import zlib
from typing import Any

import numpy as np

from gridrel_core._checks import Floats
from gridrel_core._errors import InputError

Matrices = dict[str, Floats]
_LEAST_COLUMNS = {"baseMVA": 1, "bus": 5, "gen": 10, "branch": 11, "gencost": 4, "dcline": 0}
_OPTIONAL = ("gencost", "dcline")
_MOST_UNPACKED_BYTES = 200_000_000
_MAT_HEADER_BYTES, _COMPRESSED = 128, 15


def case_matrices(raw: bytes, suffix: str) -> Matrices:
    found = _from_script(raw) if suffix == ".m" else _from_mat(raw)
    matrices = {}
    for name, least in _LEAST_COLUMNS.items():
        if found.get(name) is None or not len(np.atleast_1d(np.asarray(found[name], object))):
            if name in _OPTIONAL:
                continue
            raise InputError(f"it has no mpc.{name}. Save the case in MATPOWER's format 2.")
        try:
            matrix = np.atleast_2d(np.real(np.array(found[name], dtype=complex)))
        except (TypeError, ValueError):
            raise InputError(
                f"mpc.{name} must hold plain numbers, as many in each row. Formulas are not "
                "evaluated: load the case in MATPOWER and write it out with savecase."
            ) from None
        if matrix.ndim != 2 or matrix.shape[1] < least:
            raise InputError(f"mpc.{name} needs at least {least} columns. Add the missing ones.")
        matrices[name] = matrix
    return matrices


def _from_script(raw: bytes) -> dict[str, Any]:
    from matpowercaseframes.reader import parse_file

    text = "\n".join(raw.decode("utf-8-sig", errors="replace").splitlines())
    text = re.sub(r"(?ms)^[ \t]*%\{[ \t]*$.*?(^[ \t]*%\}[ \t]*$|\Z)", "", text)
    text = re.sub(r"\.\.\..*\n", " ", re.sub(r"%.*", "", text))
    if function := re.search(r"function\s+(\w+)\s*=", text):
        text = re.sub(rf"\b{function[1]}\.", "mpc.", text)
    found = {}
    for name in _LEAST_COLUMNS:
        # Some cases end with code that converts their units, which a parser would miss.
        assignments = list(re.finditer(rf"\bmpc\.{name}\s*(\([^=\n]*\)\s*)?=(?!=)", text))
        if len(assignments) > 1 or any(each[1] for each in assignments):
            raise InputError(
                f"its code changes mpc.{name}, and code is never run here. "
                "Load the case in MATPOWER and write it out with savecase."
            )
        if assignments:
            found[name] = parse_file(name, _one_row_a_line(name, text[assignments[0].end() :]))
    return found


def _one_row_a_line(name: str, rest: str) -> str:
    """The assignment as matpowercaseframes expects it; MATLAB allows commas and shared lines."""
    if name == "baseMVA":
        return "mpc.baseMVA = " + re.split(r"[;\n]", rest, maxsplit=1)[0] + ";"
    literal = re.match(r"\s*\[([^\[\]]*)\][ \t]*(;|\n|$)", rest)
    if not literal:
        raise InputError(
            f"mpc.{name} is not a plain matrix in square brackets, and code is never run here. "
            "Load the case in MATPOWER and write it out with savecase."
        )
    rows = literal[1].replace(",", " ").replace(";", "\n")
    return f"mpc.{name} = [\n{rows}\n];"


def _from_mat(raw: bytes) -> dict[str, Any]:
    from scipy.io import loadmat

    try:
        _check_unpacked_size(raw)
        variables = loadmat(io.BytesIO(raw), simplify_cells=True)
    except InputError:
        raise
    except Exception:  # SciPy raises errors of many kinds for a damaged file.
        raise InputError(
            "it is damaged, or no MAT-file of version 5 to 7. Save it again with save -v7."
        ) from None
    cases = [each for each in variables.values() if isinstance(each, dict) and "bus" in each]
    if len(cases) > 1:
        raise InputError("it holds several cases. Save the one to study alone.")
    return dict(cases[0] if cases else variables)


def _check_unpacked_size(raw: bytes) -> None:
    order = "<" if raw[_MAT_HEADER_BYTES - 2 : _MAT_HEADER_BYTES] == b"IM" else ">"
    at, unpacked = _MAT_HEADER_BYTES, 0
    while at + 8 <= len(raw):
        kind, size = struct.unpack_from(f"{order}II", raw, at)
        packed, at = raw[at + 8 : at + 8 + size], at + 8 + size
        stream = zlib.decompressobj()
        while kind == _COMPRESSED and packed and not stream.eof:
            unpacked += len(stream.decompress(packed, 1_000_000))
            packed = stream.unconsumed_tail
            if unpacked > _MOST_UNPACKED_BYTES:
                raise InputError(
                    f"it unpacks to over {_MOST_UNPACKED_BYTES // 10**6} MB. Save the case alone."
                )
