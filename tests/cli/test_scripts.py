"""The studies and benchmarks are too slow for the tests, but they use the package's inner names."""

import subprocess
import sys

import pytest
from cases import ROOT


@pytest.mark.parametrize("folder", ["validation", "benchmarks"])
def test_every_script_finds_the_names_that_it_imports(folder):
    modules = ", ".join(script.stem for script in sorted((ROOT / folder).glob("*.py")))
    result = subprocess.run(
        [sys.executable, "-B", "-c", f"import {modules}"],
        cwd=ROOT / folder,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
