"""The two ways to reach IPOPT from a pip install: cyipopt, and the build inside CasADi."""

import importlib

from rmopt.backends.ipopt_drivers.base import DEFAULTS, WARM_START, Driver, IpoptAnswer
from rmopt.backends.ipopt_drivers.via_casadi import CasadiDriver
from rmopt.backends.ipopt_drivers.via_cyipopt import CyipoptDriver
from rmopt.errors import InputError, UnsupportedError

__all__ = ["DEFAULTS", "DRIVERS", "WARM_START", "IpoptAnswer", "choose_driver"]

DRIVERS: dict[str, type[Driver]] = {"cyipopt": CyipoptDriver, "casadi": CasadiDriver}


def choose_driver(name: str) -> str:
    """The key in DRIVERS for the option `driver`, where auto prefers cyipopt if it is installed."""
    if name not in ("auto", *DRIVERS):
        raise InputError(f"IPOPT driver {name!r} is unknown; choose from auto, cyipopt, casadi")
    if name == "casadi":
        return name
    try:
        importlib.import_module("cyipopt")
    except ImportError:
        if name == "cyipopt":
            raise UnsupportedError("cyipopt is not installed; add the extra 'cyipopt'") from None
        return "casadi"
    return "cyipopt"
