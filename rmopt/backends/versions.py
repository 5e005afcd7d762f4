"""The versions of the software behind a result."""

import platform
from collections.abc import Iterable
from functools import cache
from importlib import metadata


def versions(packages: Iterable[str] = (), driver: str | None = None) -> dict[str, str]:
    """Those of Python, of what every solve uses, and of a back end's packages and IPOPT driver."""
    names = ["rmopt", "pyomo", "numpy", "scipy", *packages]
    if driver == "cyipopt":
        names += ["cyipopt", "cyipopt-wheels"]
    found = {"python": platform.python_version()}
    for name in names:
        if version := _installed_version(name):
            found[name] = version
    return found


@cache
def _installed_version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None
