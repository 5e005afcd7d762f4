"""Revenue-management pricing: editable Pyomo models, and solvers that say what they proved.

    >>> import rmopt
    >>> rmopt.solve(rmopt.load("hotel-month")).status
    'optimal'

The public names are listed in __init__.pyi. Each is imported on first use, so that the command
line can print its help without waiting for Pyomo and pandas.
"""

import lazy_loader

_public_name, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("choice", "errors", "leg", "synthetic")]


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version("rmopt")
    return _public_name(name)
