import subprocess
import sys
from functools import cache
from pathlib import Path


@cache
def second_python():
    """Another Python that gridrel supports, if the machine has one, and otherwise this one."""
    for minor in sorted({11, 12, 13, 14} - {sys.version_info.minor}, reverse=True):
        # pyenv keeps its Pythons side by side, and off the path.
        beside = Path(sys.base_prefix).parent.glob(f"3.{minor}.*/bin/python")
        for name in (f"python3.{minor}", *beside):
            try:
                found = [name, "-c", "import ensurepip, sys; print(sys.executable)"]
                return subprocess.check_output(found, text=True, stderr=subprocess.DEVNULL).strip()
            except (OSError, subprocess.CalledProcessError):
                continue
    return sys.executable
