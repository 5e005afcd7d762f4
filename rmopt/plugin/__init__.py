"""Importing this registers rmopt with Pyomo, as the solver "rmopt".

>>> import pyomo.environ as pyo
>>> import rmopt.plugin
>>> model = rmopt.load("hotel-week").build()
>>> pyo.check_optimal_termination(pyo.SolverFactory("rmopt").solve(model))
True
"""

from pyomo.opt import SolverFactory

from rmopt.plugin.solver import RmoptSolver

SolverFactory.register("rmopt", doc="LP, MIP and NLP, with checked answers")(RmoptSolver)
