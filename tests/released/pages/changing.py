import pyomo.environ as pyo
import rmopt

hotel = rmopt.load("hotel-week")
friday, saturday = ("standard", "2027-03-05"), ("standard", "2027-03-06")

model = hotel.build("grid")
model.weekend_cap = pyo.Constraint(expr=model.price[friday] + model.price[saturday] <= 240)
model.price["standard", "2027-03-01"].fix(80)
result = rmopt.solve(model, "enumerate")
assert result.status == "optimal"
assert result.objective < rmopt.solve(hotel, "enumerate").objective

model = hotel.build("nlp")
model.profit.deactivate()
with_dining = model.profit.expr + 15 * sum(model.occupancy.values())
model.total = pyo.Objective(expr=with_dining, sense=pyo.maximize)
result = rmopt.solve(model, "ipopt")
assert result.gap < 0.001

from rmopt.problems.algebraic import Algebraic, RuledSettings
from rmopt.problems.grid import Grid
from rmopt.problems.rules import PriceRules


class ParkingSettings(RuledSettings):
    prices: Grid


class Parking(Algebraic):
    kind, schema = "parking", ParkingSettings
    table_keys, price_labels = (), ("lot", "period")

    def _read(self):
        self.keys = [("north", "day"), ("north", "night")]
        self.rules = PriceRules(self.settings.rules, self.keys, self.source)

    def _state(self, model, mutable):
        grid, cars = self.settings.prices, {"day": 400, "night": 90}
        model.price = pyo.Var(self.keys, bounds=(grid.floor, grid.ceiling))
        model.parked = pyo.Expression(
            self.keys, rule=lambda m, lot, time: cars[time] * pyo.exp(-m.price[lot, time] / 4)
        )
        model.takings = pyo.Expression(self.keys, rule=lambda m, *k: m.price[k] * m.parked[k])
        model.spaces = pyo.Constraint(self.keys, rule=lambda m, *k: m.parked[k] <= 100)
        model.revenue = pyo.Objective(expr=sum(model.takings.values()), sense=pyo.maximize)

    def _grid(self):
        grid = self.settings.prices
        return [grid.levels(grid.floor, grid.ceiling, "parking")] * len(self.keys)

    def _curved(self, model):
        return [*model.parked.values(), *model.takings.values()]

    def explain(self, model, solution):
        return solution.result


parking = Parking(prices={"min_price": 1, "max_price": 10, "price_step": 0.5})
assert rmopt.solve(parking, "highs").prices.price.tolist() == [6, 4]
assert rmopt.verify(parking).ok

import sys
from pathlib import Path

from rmopt.backends.profiles import BACKENDS, Backend

Path("sampler.py").write_text("""
import numpy as np
from rmopt.backends.run import Outcome

def solve(program, run):
    random = np.random.default_rng(run.seed)
    points = random.uniform(program.lower, program.upper, (5000, program.size)).T
    objective, violation = program.score(points)
    return Outcome("sampled", points[:, np.where(violation, -np.inf, objective).argmax()])
""")
Path("sampler.toml").write_text('backend = "sampler"')
sys.path.append(str(Path.cwd()))
BACKENDS["sampler"] = Backend("sampler", formulation="nlp")

assert rmopt.solve(parking, "sampler.toml").status == "feasible"
