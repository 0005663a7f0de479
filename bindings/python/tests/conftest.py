import subprocess
import sys
from pathlib import Path

import pytest

import popbox

ROOT = Path(__file__).parents[3]

EGGS = {
    "environ": [{"id": "temp"}],
    "parameters": [{"id": "fixed", "value": 2, "constant": True}, {"id": "risk", "value": 0.01, "min": 0, "max": 0.04}],
    "functions": {"scaled": ["define", ["x"], "x * risk"]},
    "intermediates": [{"id": "chance", "value": "scaled(temp)"}],
    "populations": [{"id": "egg", "processes": [{"id": "death", "arbiter": "AGE_CONST", "value": "chance"}]}],
    "run": {"y0": {"egg": 80}},
}


@pytest.fixture
def model():
    return popbox.Model(EGGS)


def command(*arguments):
    """The command that the package installs."""
    done = subprocess.run(
        [sys.executable, "-m", "popbox", *map(str, arguments)], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
