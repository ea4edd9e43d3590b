"""What tests need from outside the checkout. Each is skipped, with the reason, where it is missing."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"


def program(name):
    """Return the path of a program. Without it, skip; in CI, fail."""
    path = shutil.which(name)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


@pytest.fixture(scope="session")
def shared():
    """The folder of real graphs and hard cases, which is not part of the repository."""
    if not (SHARED / "cases.json").exists():
        pytest.skip("the reference graphs are not beside this checkout")
    return SHARED
