"""The genetic algorithm: how near it gets, its seeds and its options."""

import pytest

import rmopt
from rmopt.problems.hotel.generate import synthetic_hotel

# Room types with a grid of eleven prices.
ELEVEN = {"standard": {"min_price": 60.0, "max_price": 160.0, "price_step": 10.0}}


def test_the_default_ga_is_near_the_proved_optimum_for_every_seed():
    model = synthetic_hotel(31, 3, rooms=ELEVEN).build("grid")
    proved = rmopt.solve(model, "enumerate")
    assert proved.status == "optimal"
    for seed in range(2):  # benchmarks/hotel_grid.py has ten
        result = rmopt.solve(model, "ga", seed=seed, bound=False)
        assert result.status == "feasible"
        assert 0.995 * proved.objective <= result.objective <= proved.objective * (1 + 1e-12)


def test_the_ga_repeats_with_its_seed_and_never_loses_its_best():
    hotel = rmopt.load("hotel-week")
    options = {"generations": 40, "crossover": "single_point"}
    first, again, other = (
        rmopt.solve(hotel, "ga-paper", seed=s, options=options) for s in (1, 1, 2)
    )
    trace = first.tables["convergence"]
    assert first.values == again.values
    assert not trace["mean"].equals(other.tables["convergence"]["mean"])
    assert trace.objective.dropna().is_monotonic_increasing
    assert (len(trace), trace.objective.iloc[-1]) == (41, pytest.approx(first.objective))
    for bad in {"populaton": 9}, {"selection": "wheel"}, {"mutation_rate": 2}, {"population": 1}:
        with pytest.raises(rmopt.InputError, match=r"ga .*option"):
            rmopt.solve(hotel, "ga", options=bad)


def test_a_bound_can_make_the_gas_answer_optimal():
    result = rmopt.solve(synthetic_hotel(5), "ga", formulation="nlp", options={"starts": 1})
    assert (result.status, result.domain) == ("optimal", "continuous")
