"""Solve one model many times, reading again only what has changed in between."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rmopt.algebra.pyomo_types import Model
from rmopt.algebra.statement import Statement, read_model
from rmopt.algebra.translate import outline_of, require_model, retranslate
from rmopt.algebra.watching import Watch
from rmopt.backends.profiles import load_profile
from rmopt.backends.run import Options, Outcome
from rmopt.problems.result import Result
from rmopt.problems.solved_model import SolvedModel
from rmopt.proofs.precedents import Precedents
from rmopt.tasks.solve.entry import explained
from rmopt.tasks.solve.model import solve_statement
from rmopt.tasks.solve.request import ProgressCallback, Request

# Nodes that have been replaced stay in a translation, so it is renewed once they are this many
# times those in use.
_MOST_SPARE_NODES = 1.0


class Prepared:
    """A model and a solver, as `prepare` returns them. Use it from one thread at a time.

    Attributes:
        model: The model, which is yours to change between solves.
        translations: How many times the whole model has been translated.

    Example:
        >>> prepared = rmopt.prepare(rmopt.load("hotel-week").build())
        >>> prepared.solve().status, prepared.translations
        ('optimal', 1)
    """

    def __init__(self, model: Model, request: Request) -> None:
        self.model = model
        self.translations = 0
        self._request = request
        self._watch: Watch | None = None
        self._last: SolvedModel | None = None
        self._precedents = Precedents()
        self._statement = self._translate()

    def solve(self, *, time_limit: float | None = None) -> Result:
        """Solve the model as it now stands, starting from the last answer.

        Args:
            time_limit: Seconds allowed for this solve. By default it is the limit of `prepare`.

        Returns:
            A Result, as from `rmopt.solve`.

        Example:
            >>> model = rmopt.load("hotel-week").build()
            >>> prepared = rmopt.prepare(model, "ipopt")
            >>> before = prepared.solve().objective
            >>> model.available["standard", "2027-03-05"] = 30
            >>> prepared.solve().objective < before
            True
        """
        self._precedents = self._precedents.for_next_solve()
        request = replace(self._request.restarted(time_limit), precedents=self._precedents)
        self._statement = self._refreshed()
        earlier = self._earlier_answer()
        self._last = solve_statement(self.model, self._statement, request, request.started, earlier)
        return explained(self.model, self._last, request)

    def _translate(self) -> Statement:
        self._watch = None
        statement = read_model(self.model)
        self.translations += 1
        if statement.is_plain:
            self._watch = Watch(statement.translation)
        return statement

    def _refreshed(self) -> Statement:
        # If reading fails halfway, nothing that it has touched may be trusted the next time.
        watch, self._watch = self._watch, None
        translation = self._statement.translation
        if watch is None or translation.spare_nodes > _MOST_SPARE_NODES * translation.program.width:
            return self._translate()
        # A result's tables may have read expressions that are in no row, and so are not watched.
        translation.reader.forget(translation.reader.named_besides(watch.named_ids))
        outline = outline_of(self.model)
        stale = watch.changes(outline)
        updated = stale and retranslate(translation, outline, stale.named, stale.rows)
        if not updated:
            return self._translate()
        self._watch = watch
        return replace(self._statement, translation=updated)

    def _earlier_answer(self) -> Outcome | None:
        """The last answer in the present variables and rows. A start that the user set stands."""
        last = self._last
        if last is None or last.x is None:
            return None
        before = last.translation
        now = self._statement.translation
        columns = {id(variable): column for column, variable in enumerate(before.variables)}
        old = np.array([columns.get(id(variable), -1) for variable in now.variables], int)
        if not len(old) or not len(last.x):
            return None
        is_known = (old >= 0) & (now.given_values == before.given_values[old])
        x = now.program.nearest(np.where(is_known, last.x[old], now.program.start))
        duals = [now.sense * last.duals.get(id(row), 0.0) for row in now.components]
        return Outcome("the last answer", x, duals=np.array(duals) if last.duals else None)


def prepare(
    model: Model,
    solver: str | Path = "auto",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    gap: float = 1e-6,
    options: Options | None = None,
    relax: bool = False,
    bound: bool = True,
    progress: ProgressCallback | None = None,
) -> Prepared:
    """Translate a model once, to solve it again and again as you change it.

    After a change to mutable parameters, bounds or the values of fixed variables, only what rests
    on them is read again. After any other edit the whole model is, so no answer is ever stale.

    Args:
        model: A model built from an instance, or any other Pyomo ConcreteModel.
        solver: The name of a bundled solver profile, or the path of your own.
        time_limit: Seconds allowed for each solve. By default it is the profile's.
        seed: The seed for every random choice.
        gap: The relative distance from a proved bound within which an answer is `optimal`.
        options: Options for the solver, which are added to the profile's.
        relax: Whether to ignore grids and integrality.
        bound: Whether to spend time on proofs that the solver does not give by itself.
        progress: A function that receives reports with `stage`, `seconds`, `objective` and
            `bound`.

    Returns:
        An object whose method `solve` solves the model as it then stands.

    Example:
        >>> model = rmopt.load("hotel-week").build()
        >>> prepared = rmopt.prepare(model, "ipopt")
        >>> for elasticity in (-1.5, -2.5):
        ...     model.elasticity["standard"] = elasticity
        ...     print(prepared.solve().status)
        optimal
        optimal
    """
    require_model(model)
    request = Request(
        profile=load_profile(solver),
        time_limit=time_limit,
        seed=seed,
        gap=gap,
        options=options or {},
        relax=relax,
        bound=bound,
        progress=progress,
    )
    return Prepared(model, request)
