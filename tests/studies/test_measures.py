"""The arithmetic, against cases worked out by hand."""

import numpy as np
import pandas as pd
import pytest

from rmopt.studies import measures


def test_shifted_geometric_mean():
    assert measures.shifted_geometric_mean([0, 3, 15]) == pytest.approx(3)  # (1 * 4 * 16)^(1/3) - 1
    assert measures.shifted_geometric_mean([0, 30], shift=10) == pytest.approx(10)


def test_performance_profile():
    times = pd.DataFrame({"a": [1, 6, np.inf, np.inf], "b": [2, 2, 5, np.inf]})
    shares = measures.performance_profile(times).pivot(index="ratio", columns="method")["share"]
    assert shares.to_dict("index") == {
        1: {"a": 0.25, "b": 0.5},
        2: {"a": 0.25, "b": 0.75},
        3: {"a": 0.5, "b": 0.75},
    }


def test_primal_integral():
    # Nothing for 2 s, a gap of a half for 3 s, and a tenth for the last 5 s.
    assert measures.primal_integral([(2, 50), (5, 90)], 100, 10) == pytest.approx(2 + 1.5 + 0.5)
    assert measures.primal_integral([(12, 100)], 100, 10) == 10
    assert measures.primal_integral([(1, -5), (2, 100)], 100, 10) == 2


def test_summary_and_gaps_stay_within_a_domain():
    rows = pd.DataFrame(
        [
            ("x", "continuous", "a", "optimal", 80, 1),
            ("x", "grid", "b", "optimal", 100, 3),
            ("x", "grid", "c", "feasible", 110, 1),
            ("y", "grid", "b", "crashed", None, None),
            ("y", "grid", "c", "not_applicable", None, None),
        ],
        columns=["instance", "domain", "method", "status", "objective", "total_seconds"],
    ).assign(sense="minimize", kind=None, formulation=None, primal_integral=0.0)
    rows = measures.with_best_known(rows)
    assert rows.gap_to_best[:3].tolist() == pytest.approx([0, 0, 0.1])
    summary = measures.summarise(rows, time_limit=15).set_index("method")
    assert summary.loc["b", ["runs", "solved", "failed"]].tolist() == [2, 1, 1]
    assert summary.mean_seconds.to_dict() == pytest.approx({"a": 1, "b": 7, "c": 15})
