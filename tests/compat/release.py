"""What release 0.1 offered and wrote, as `store.py` recorded it. Never store it again."""

import json
import zipfile
from pathlib import Path

_FOLDER = Path(__file__).with_name("release-0.1")
FILES = _FOLDER / "files.zip"
OFFERED = json.loads((_FOLDER / "offered.json").read_text())


def stored_files(pattern):
    with zipfile.ZipFile(FILES) as archive:
        return [name for name in archive.namelist() if Path(f"/{name}").match(f"/{pattern}")]
