"""Programs that some tests need, and that not every machine has."""

import os

import pytest


def lacking(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
