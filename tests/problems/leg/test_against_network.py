import pandas as pd
import pytest

import rmopt

CAPACITY = 12
CLASSES = pd.DataFrame({"class": ["Q", "M", "Y"], "fare": [53, 55, 100], "mean": [9, 8, 5]})


def network_optimum(steps_per_request):
    products = CLASSES["class"]
    network = rmopt.Network(
        resources=pd.DataFrame({"resource": ["leg"], "capacity": [CAPACITY]}),
        products=pd.DataFrame({"product": products, "fare": CLASSES["fare"], "resources": "leg"}),
        demand=pd.DataFrame({"product": products, "period": [1, 2, 3], "demand": CLASSES["mean"]}),
        steps_per_request=steps_per_request,
    )
    return rmopt.solve(network, "dp").bound


def test_a_network_of_one_resource_agrees_when_the_cheapest_class_books_first():
    # A network's demand is binomial. Halving its steps halves the distance to Poisson demand.
    with_poisson_demand = 2 * network_optimum(40) - network_optimum(20)
    found = rmopt.leg.protect(CLASSES, CAPACITY, demand="poisson")
    assert found.optimal.revenue == pytest.approx(with_poisson_demand, rel=1e-4)
    assert found.emsr_b.revenue < with_poisson_demand * (1 - 1e-3)  # the case tells them apart
