"""Where the instances and solver profiles that come with rmopt are."""

from pathlib import Path
from typing import Literal


def bundled(kind: Literal["instances", "solvers"]) -> Path:
    """The folder of bundled data: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    in_wheel = package / "_data" / kind
    return in_wheel if in_wheel.is_dir() else package.parent / kind
