"""The private modules that the notebooks of release 0.1 import, under their names of then.

Working copies keep those notebooks. The packages `studies` and `present` each add their folder
here to their own search path, so that the old names stay out of today's code.
"""

from pathlib import Path


def folder_of(package: str) -> str:
    return str(Path(__file__).with_name(package))
