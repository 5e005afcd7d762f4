"""From a built Pyomo hotel model to its answer: rmopt (with the certificate) beside its peers."""

import pyomo.environ as pyo
from harness import best_time, in_fresh_process, print_table

import rmopt
from rmopt.problems.hotel.generate import synthetic_hotel


def ours(hotel, solver):
    model = hotel.build("nlp")

    def work():
        result = rmopt.solve(model, solver)
        assert result.status == "optimal"
        return result.objective

    return work


def pounce(hotel):
    import pyomo_pounce  # noqa: F401 (registers the solver)

    model = hotel.build("nlp")

    def work():
        for price in model.price.values():
            price.value = 100.0
        pyo.assert_optimal_termination(pyo.SolverFactory("pounce").solve(model))
        return model.profit

    return work


ROUTES = {
    "rmopt, cyipopt": lambda hotel: ours(hotel, "ipopt-cyipopt"),
    "rmopt, CasADi's IPOPT": lambda hotel: ours(hotel, "ipopt-casadi"),
    "POUNCE": pounce,
}


def measure(route, nights):
    seconds, objective = best_time(ROUTES[route](synthetic_hotel(nights=nights, max_stay=14)))
    return seconds, pyo.value(objective)


def main():
    runs = {route: in_fresh_process(measure, route, 365) for route in ROUTES}
    fastest = runs["rmopt, cyipopt"][0][0]
    rows = [
        (route, f"{seconds:.2f}", f"{seconds / fastest:.1f}", f"{peak:.0f}", f"{objective:,.2f}")
        for route, ((seconds, objective), peak) in runs.items()
    ]
    header = "route", "seconds", "times rmopt's", "peak MB", "objective"
    print_table("365 nights, stays up to 14", header, rows)


if __name__ == "__main__":
    main()
