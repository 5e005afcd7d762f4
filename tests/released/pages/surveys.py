import numpy as np
import pandas as pd
from rmopt import choice

design = choice.design_survey({"seat": ["standard", "wide"], "price": [20, 30, 40, 50]}, tasks=10)
print(design.efficiency, design.balance)

rng = np.random.default_rng(0)  # a synthetic population
wide, price = rng.normal(0.5, 0.5, 150), rng.normal(-0.08, 0.02, 150)
known = pd.DataFrame({"seat=standard": -wide, "seat=wide": wide, "price": price, "none": -3.0})
answers = choice.simulate_answers(design, choice.Utilities(known), seed=1)

choices = choice.read_choices(answers)
print(choice.fit_logit(choices).coefficients)
fit = choice.fit_bayes(choices, chains=2, draws=1000, decreasing_price=True)
print(fit.statistics, fit.diagnostics, fit.warnings)
fit.utilities.save("utilities.csv")
