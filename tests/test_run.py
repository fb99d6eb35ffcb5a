"""What `run.py` installs. tests/install tries it against a package index."""

import subprocess
import sys
import tomllib

import pytest

import run
from tests.book import ROOT


@pytest.mark.parametrize(
    ("command", "extras"),
    [
        ("book", "pages"),
        ("book --pdf", "pages pdf"),
        ("study renewal -p scheduler x", "reports dask"),
        ("study feeder -p sections Master.DSS", "reports opendss"),
        ("lab", "lab"),
        ("test -h", "test"),
        ("mark --help", ""),
        ("boko", ""),
    ],
)
def test_a_command_asks_for_its_own_extras(command, extras):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert run.extras_for(command.split()) == {*extras.split()}
    assert {*extras.split()} <= {*declared["optional-dependencies"]}


def test_help_and_init_need_no_package_at_all(tmp_path):
    bare = [sys.executable, "-S", ROOT / "run.py"]
    assert "mark" in subprocess.check_output([*bare, "--help"], text=True)
    subprocess.run([*bare, "init", tmp_path], check=True)
    assert (tmp_path / "notebooks/00-primer.ipynb").exists()
