"""The result of a verification."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field

import pandas as pd

from rmopt.files.json_values import FORMAT_VERSION, plain
from rmopt.problems.result import Result
from rmopt.tasks.verify.findings import Contradiction, Finding, GridCost, PriceListCheck

NO_TIME = "no time was left"  # the note of a method that was therefore not run

_COLUMNS = ["solver", "formulation", "domain", "status", "objective", "bound", "gap"]


@dataclass(frozen=True)
class Remark:
    """A row of the methods' table for a method that gives no Result."""

    solver: str
    note: str
    status: str = "not run"
    objective: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Verification:
    """Independent methods side by side, and whether they bear each other out.

    Attributes:
        ok: False on a contradiction, if no method found an answer, or if the price list is
            infeasible.
        methods: A table with one row for each method.
        results: The Result of each method that ran.
        grid_proved_by: The solvers that proved the optimum on the grid.
        grid_cost: The share of the best continuous objective that the best grid plan found loses.
        findings: The facts that `verdict` puts into words.
        refutations: The facts that `contradictions` puts into words.
        warnings: What was guessed or left out in reading the price list, such as a totals row.
    """

    ok: bool
    methods: pd.DataFrame
    results: list[Result]
    grid_proved_by: list[str]
    grid_cost: float | None
    findings: Sequence[Finding]
    refutations: Sequence[Contradiction]
    warnings: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"Verification(ok={self.ok}, verdict={self.verdict!r})"

    @property
    def verdict(self) -> list[str]:
        """What was proved and what was contradicted, in sentences."""
        from rmopt.report.verification import verdict_sentences

        return verdict_sentences(self)

    @property
    def contradictions(self) -> list[str]:
        """A sentence for each claim that another method refutes."""
        from rmopt.report.verification import contradiction_sentences

        return contradiction_sentences(self)

    @property
    def price_list(self) -> Mapping[str, object] | None:
        """The user's prices: `feasible`, `on_grid`, `objective`, and `reason` or `shortfall`."""
        for finding in self.findings:
            if isinstance(finding, PriceListCheck):
                check = asdict(finding)
                if finding.shortfall is None:
                    del check["shortfall"]
                return check
        return None

    @property
    def grid_cost_range(self) -> tuple[float, float | None] | None:
        """The least and the most that the grid is proved to cost. The most may not be known."""
        for finding in self.findings:
            if isinstance(finding, GridCost):
                return finding.least, finding.most
        return None

    def to_json(self) -> str:
        """Write the verification as JSON.

        Returns:
            One JSON object, without the methods' full results.

        Example:
            >>> check = rmopt.verify(rmopt.load("container-route"))
            >>> '"ok": true' in check.to_json()
            True
        """
        content = {
            "format_version": FORMAT_VERSION,
            "ok": self.ok,
            "verdict": self.verdict,
            "methods": self.methods,
            "contradictions": self.contradictions,
            "grid_proved_by": self.grid_proved_by,
            "grid_cost": self.grid_cost,
            "grid_cost_range": self.grid_cost_range,
            "price_list": self.price_list,
            "warnings": self.warnings,
        }
        return json.dumps(plain(content), indent=2) + "\n"


def methods_table(runs: Sequence[Result | Remark]) -> pd.DataFrame:
    rows = [run.row() if isinstance(run, Result) else asdict(run) for run in runs]
    return pd.DataFrame(rows, columns=[*_COLUMNS, "seconds", "note"])


def results_among(runs: Sequence[Result | Remark]) -> list[Result]:
    return [run for run in runs if isinstance(run, Result)]
