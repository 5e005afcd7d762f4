"""The object that `SolverFactory("rmopt")` gives."""

import re
import time
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from pyomo.opt import OptSolver, SolverResults

from rmopt.algebra.pyomo_types import Model
from rmopt.algebra.statement import read_model
from rmopt.backends.run import Options
from rmopt.backends.versions import versions
from rmopt.errors import InputError, suggest
from rmopt.files import write_files
from rmopt.plugin.log import Log
from rmopt.plugin.options import logger, request_for
from rmopt.plugin.results import describe_solution, solver_results
from rmopt.problems.loading import NamedAnswer, load_solution
from rmopt.problems.result import Result
from rmopt.tasks.solve.entry import explained
from rmopt.tasks.solve.model import solve_statement

_CAPABILITIES = ("linear", "integer", "quadratic_objective", "quadratic_constraint", "sos1", "sos2")
_KEYWORDS = "options", "options_string", "timelimit", "tee", "logfile", "load_solutions", "suffixes"
# rmopt writes no files for a solver, and always starts from the variables' values.
_IGNORED_KEYWORDS = (
    *("keepfiles", "solnfile", "symbolic_solver_labels", "file_determinism", "io_options"),
    *("skip_trivial_constraints", "output_fixed_variable_bounds", "export_nonlinear_variables"),
    *("warmstart", "report_timing", "save_results"),
)


class RmoptSolver(OptSolver):
    """rmopt behind Pyomo's solver interface. `result` is rmopt's own account of the last solve."""

    def __init__(self, **keywords: object) -> None:
        super().__init__(**{"type": "rmopt", **keywords})
        self._capabilities.update(dict.fromkeys(_CAPABILITIES, True))
        self.result: Result | None = None

    def version(self) -> tuple[int, ...]:
        numbers = [int(number) for number in re.findall(r"\d+", versions().get("rmopt", ""))]
        return (*numbers, 0, 0, 0, 0)[:4]

    def warm_start_capable(self) -> bool:
        return True

    def solve(
        self,
        model: Model,
        *,
        options: Options | None = None,
        options_string: str = "",
        timelimit: float | None = None,
        tee: bool = False,
        logfile: str | Path | None = None,
        load_solutions: bool = True,
        suffixes: Collection[str] = (),
        **ignored: object,
    ) -> SolverResults:
        """Solve the model, and load the answer into it. docs/pyomo.md describes the keywords."""
        self.result = None
        _refuse_unknown(ignored)
        began = time.perf_counter()
        statement = read_model(model)
        given = {**self.options, **(options or {}), **self._options_string_to_dict(options_string)}
        request = request_for(given, statement.program, timelimit, tee)

        log = Log(tee)
        log.start(request.profile.name)
        request = replace(request, started=began, progress=log.hear)
        solved = solve_statement(model, statement, request, began)
        self.result = result = explained(model, solved, request)
        log.finish(result)
        for warning in result.warnings:
            logger.warning("%s", warning)
        if logfile is not None:
            write_files(Path(logfile).parent, {Path(logfile).name: "".join(log.lines)})

        results = solver_results(result, model.name)
        if result.usable:
            solution = NamedAnswer(result, model, statement).add_to(results, suffixes)
            describe_solution(solution, result, statement.translation.components[0].name)
        if load_solutions:
            load_solution(model, results)
            results.solution.clear()
        return results


def _refuse_unknown(keywords: Collection[str]) -> None:
    for keyword in keywords:
        if keyword not in _IGNORED_KEYWORDS:
            raise InputError(f"solve has no keyword {keyword!r}; {suggest(keyword, _KEYWORDS)}")
