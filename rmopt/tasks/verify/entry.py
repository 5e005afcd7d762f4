"""Run independent methods on one problem, and say whether they bear each other out."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from rmopt.algebra.pyomo_types import Model
from rmopt.backends.profiles import load_profile
from rmopt.errors import InputError
from rmopt.files import TableFormat
from rmopt.problems.algebraic import Algebraic
from rmopt.problems.dynamic import Dynamic
from rmopt.problems.instance import Instance
from rmopt.problems.network.instance import Network
from rmopt.tasks.solve.request import ProgressCallback, Request
from rmopt.tasks.verify.conclusions import conclude
from rmopt.tasks.verify.methods import run_methods
from rmopt.tasks.verify.network import verify_network
from rmopt.tasks.verify.policies import verify_policy
from rmopt.tasks.verify.price_list import check_prices, read_prices
from rmopt.tasks.verify.verification import Verification


def verify(
    problem: Instance | Model,
    prices: str | Path | pd.DataFrame | None = None,
    *,
    time_limit: float = 30.0,
    seed: int = 0,
    format: TableFormat | None = None,
    progress: ProgressCallback | None = None,
) -> Verification:
    """Run every method that applies, and check each answer against the others' bounds.

    Args:
        problem: An instance, a model built from one, or any other Pyomo ConcreteModel.
        prices: A price list of your own to judge as well, as a file or a DataFrame. It has the
            label columns of `result.prices`, and `price`.
        time_limit: Seconds, which the methods share.
        seed: The seed for every random choice.
        format: How the price list was saved, where that cannot be detected.
        progress: A function that receives each solver's progress reports.

    Returns:
        A Verification, with `ok`, the sentences of its `verdict`, the table `methods`, and
        `warnings` on how the price list was read.

    Example:
        >>> check = rmopt.verify(rmopt.load("container-route"))
        >>> check.ok, check.verdict[-1]
        (True, 'Nothing contradicts a bound.')
    """
    request = Request(load_profile("auto"), time_limit, seed, progress=progress)
    instance = _algebraic_instance(problem)
    if prices is None and isinstance(problem, Dynamic):
        return verify_policy(problem, request)
    if prices is None and isinstance(problem, Network):
        return verify_network(problem, request)
    if prices is None:
        return conclude(run_methods(problem, instance, request), price_list=None)
    if isinstance(problem, Network):
        raise InputError(
            "verify takes no prices for a network; to see what bid prices earn, give them to "
            "simulate, as in rmopt.simulate(network, {'mine': result.prices})"
        )
    if instance is None:
        raise InputError("a price list needs a hotel, rail or exponential instance, or its model")
    listed, notes = read_prices(instance, prices, format)
    runs = run_methods(problem, instance, request)
    model = instance.build() if problem is instance else problem
    verification = conclude(runs, check_prices(instance, model, listed, time_limit))
    return replace(verification, warnings=notes)


def _algebraic_instance(problem: Instance | Model) -> Algebraic | None:
    """The problem, or the instance that it was built from, if that sets prices in advance."""
    origin = getattr(problem, "rmopt_origin", None)
    has_its_prices = hasattr(problem, "price")
    instance = origin.instance if origin and has_its_prices else problem
    return instance if isinstance(instance, Algebraic) else None
