"""From a built Pyomo hotel model to its answer: rmopt (with the certificate) beside its peers."""

import warnings

import numpy as np
import pyomo.environ as pyo
from harness import best_time, in_fresh_process, print_table
from scipy import sparse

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


def arrays(hotel):
    """The stay-by-night incidence matrix, and the data beside it, with prices in hundreds."""
    stays = hotel.stays
    nights = np.concatenate(
        [np.arange(a, b) for a, b in zip(stays["first"], stays.stop, strict=True)]
    )
    rows = np.repeat(np.arange(len(stays)), stays.nights)
    incidence = sparse.csc_matrix((np.ones(len(rows)), (rows, nights)))
    return incidence, stays.demand.to_numpy(), stays.nights.to_numpy(float)


def by_hand(hotel):
    """The practical limit: no modelling layer, no certificate and no report."""
    import casadi

    incidence, demand, length = arrays(hotel)

    def work():
        matrix = casadi.DM(incidence)
        price = casadi.MX.sym("price", incidence.shape[1])
        total = matrix @ price
        sold = casadi.DM(demand) * (total / casadi.DM(length)) ** -2
        problem = {"x": price, "f": -casadi.dot(sold, total), "g": matrix.T @ sold}
        ipopt = {"print_level": 0, "sb": "yes", "mu_strategy": "adaptive"}
        solver = casadi.nlpsol("nlp", "ipopt", problem, {"ipopt": ipopt, "print_time": False})
        return -100 * float(solver(x0=1, lbx=0.2, ubx=4, ubg=100)["f"])

    return work


def with_cvxpy(hotel):
    import cvxpy

    warnings.simplefilter("ignore")  # it cannot see that the prices are positive
    incidence, demand, length = arrays(hotel)
    mean = sparse.diags(1 / length) @ incidence

    def work():
        price = cvxpy.Variable(incidence.shape[1], bounds=[0.2, 4])
        price.value = np.ones(price.size)
        revenue = (demand * length) @ cvxpy.power(mean @ price, -1)
        occupancy = (incidence.T @ sparse.diags(demand)) @ cvxpy.power(mean @ price, -2)
        problem = cvxpy.Problem(cvxpy.Maximize(revenue), [occupancy <= 100])
        return 100 * problem.solve(nlp=True, solver=cvxpy.IPOPT, print_level=0, sb="yes")

    return work


ROUTES = {
    "rmopt, cyipopt": lambda hotel: ours(hotel, "ipopt-cyipopt"),
    "rmopt, CasADi's IPOPT": lambda hotel: ours(hotel, "ipopt-casadi"),
    "hand-vectorised CasADi": by_hand,
    "POUNCE": pounce,
    "CVXPY with IPOPT": with_cvxpy,
}


def measure(route, nights, repeats):
    work = ROUTES[route](synthetic_hotel(nights=nights, max_stay=14))
    seconds, objective = best_time(work, repeats)
    return seconds, pyo.value(objective)


def main():
    runs = {route: in_fresh_process(measure, route, 365, 7) for route in ROUTES}
    runs["rmopt, cyipopt, 3,650 nights"] = in_fresh_process(measure, "rmopt, cyipopt", 3650, 3)
    first = runs["rmopt, cyipopt"][0][0]
    rows = [
        (route, f"{seconds:.2f}", f"{seconds / first:.2f}", f"{peak:.0f}", f"{objective:,.2f}")
        for route, ((seconds, objective), peak) in runs.items()
    ]
    header = "route", "seconds", "times rmopt's", "peak MB", "objective"
    print_table("365 nights, stays up to 14", header, rows)

    rows = []
    for limits, room in ("slack", {}), ("binding", {"min_price": 80.0, "max_price": 150.0}):
        model = synthetic_hotel(31, 7, load=0.6, rooms={"standard": room}).build()
        for solver in "ipopt", "scip":
            result = rmopt.solve(model, solver, time_limit=15)
            gap = "none" if result.gap is None else f"{result.gap:.2%}"
            rows.append((limits, solver, result.status, f"{result.timings['total']:.2f}", gap))
    header = "price limits", "solver", "status", "seconds", "proved gap"
    print_table("A global proof for 31 nights, stays up to 7", header, rows)


if __name__ == "__main__":
    main()
