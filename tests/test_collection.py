"""Parallel workers each collect the tests, and refuse to start unless they find the same ones."""

import os
import subprocess
import sys
from pathlib import Path


def collected(hash_seed):
    listing = subprocess.run(
        [sys.executable, "-m", "pytest", "--collect-only", "--quiet", "-n0", "-p", "no:cacheprovider"],
        cwd=Path(__file__).parents[1],
        env=os.environ | {"PYTHONHASHSEED": str(hash_seed)},
        capture_output=True,
        text=True,
        check=True,
    )
    return [line for line in listing.stdout.splitlines() if "::" in line]


def test_names_and_order_depend_on_neither_the_clock_nor_the_hash_seed():
    earlier, later = collected(hash_seed=1), collected(hash_seed=2)
    assert any(name.startswith("tests/test_collection.py::") for name in earlier)
    assert earlier == later
