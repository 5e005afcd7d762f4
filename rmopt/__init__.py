"""Revenue-management pricing: editable Pyomo models, and solvers that say what they proved."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rmopt.errors import InputError, UnsupportedError

if TYPE_CHECKING:
    from rmopt.backends.result import Result
    from rmopt.demand.exponential import fit_exponential
    from rmopt.demand.willingness import read_willingness
    from rmopt.files import TableFormat
    from rmopt.problems.airline.instance import Airline
    from rmopt.problems.base import solve
    from rmopt.problems.catalogue import load
    from rmopt.problems.container.instance import Container
    from rmopt.problems.exponential.instance import Exponential
    from rmopt.problems.export import export
    from rmopt.problems.hotel.bookings import read_bookings
    from rmopt.problems.hotel.forecast import forecast_demand
    from rmopt.problems.hotel.instance import Hotel
    from rmopt.problems.hotel.planning import plan_hotel
    from rmopt.problems.rail.instance import Rail
    from rmopt.problems.simulation import compare, simulate
    from rmopt.problems.verification import verify
    from rmopt.studies.running import study

# Imported on first use, so that `rmopt --help` does not wait for Pyomo and pandas.
_HOMES = {
    "Airline": "problems.airline.instance",
    "Container": "problems.container.instance",
    "Exponential": "problems.exponential.instance",
    "Hotel": "problems.hotel.instance",
    "Rail": "problems.rail.instance",
    "Result": "backends.result",
    "TableFormat": "files",
    "compare": "problems.simulation",
    "export": "problems.export",
    "fit_exponential": "demand.exponential",
    "forecast_demand": "problems.hotel.forecast",
    "load": "problems.catalogue",
    "plan_hotel": "problems.hotel.planning",
    "read_bookings": "problems.hotel.bookings",
    "read_willingness": "demand.willingness",
    "simulate": "problems.simulation",
    "solve": "problems.base",
    "study": "studies.running",
    "verify": "problems.verification",
}
__all__ = [
    "Airline",
    "Container",
    "Exponential",
    "Hotel",
    "InputError",
    "Rail",
    "Result",
    "TableFormat",
    "UnsupportedError",
    "compare",
    "export",
    "fit_exponential",
    "forecast_demand",
    "load",
    "plan_hotel",
    "read_bookings",
    "read_willingness",
    "simulate",
    "solve",
    "study",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("rmopt")
    if name in ("choice", "synthetic"):
        return import_module(f"rmopt.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'rmopt' has no attribute {name!r}")
    return getattr(import_module(f"rmopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
