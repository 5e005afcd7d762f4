"""The findings that docs/airline.md states."""

from examples.airline_experiments import RISING, experiments


def test_the_stated_findings():
    tables = experiments()
    for table in tables.values():
        assert (table.max(axis=1) <= table.optimal + 1e-9).all()
    assert tables["Following the competitor"].follow.idxmax() == (RISING,)
    best = tables["Responding with a pattern"].drop(columns="optimal").idxmax(axis=1)
    assert best.tolist() == ["p3-p1-p4-p2", "p4-p2-p1-p3", RISING]
    lengths = tables["Band lengths"]
    assert set(lengths.optimal.unstack().idxmax(axis=1)) == {"long late"}
    assert lengths[RISING].unstack().idxmax(axis=1).tolist().count("long late") == 1
    for _, by_arrivals in tables["Capacities and arrivals"].groupby("seats"):
        assert (by_arrivals.diff()[1:] > 0).all(axis=None)
    constant = tables["Other assumed acceptance"].loc["constant"]
    assert constant[RISING].is_monotonic_decreasing
    closed = tables["Fares that close"].loc["by seats and time", RISING]
    assert closed[RISING] > closed.optimal - 1e-3
