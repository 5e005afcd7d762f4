from dataclasses import replace

import pandas as pd

import rmopt
from rmopt.report.summaries import result_summary


def test_the_wording_claims_no_more_than_was_proved(week):
    def said(**changes):
        summary = result_summary(replace(week, **changes))
        return " ".join([summary.title, *summary.lines])

    bound = 1.01 * week.objective
    with_gap = said(status="locally_optimal", bound=bound, gap=0.01)
    assert "proved optimal" not in with_gap
    assert f"can exceed {bound:,.0f} EUR" in with_gap
    without_bound = said(status="locally_optimal", bound=None, gap=None)
    assert "not proved best" in without_bound
    assert "Proved" not in without_bound
    assert "Charge" not in said(domain="relaxation")
    assert "either side of its bound" in said(domain="relaxation", formulation="lp")
    assert "Objective: 1.00 EUR" in said(objective=1.0)  # an edited objective is no profit
    assert "Synthetic" in result_summary(week).about
    assert "elasticity is taken to be -2." in result_summary(week).assumptions[0]


def test_a_summary_says_what_it_leaves_out(week):
    assert result_summary(week).left_out == ""
    three_rooms = pd.concat([week.prices.assign(room_type=name) for name in "abc"])
    assert result_summary(replace(week, prices=three_rooms)).left_out == "the price of every night"
    own_model = result_summary(replace(week, kind=None, prices=three_rooms))
    assert own_model.left_out == "every row"
    assert list(own_model.tables) == ["Prices (EUR): the first 16 of 21"]


def test_a_stored_decision_is_shown_whatever_its_words(tmp_path):
    result = rmopt.solve(rmopt.load("airline-duopoly"), bound=False)
    # Release 0.1.0 ended an airline's decision with the second sentence.
    decision = [
        "Open with p4.",
        "--out DIR or --json gives the fare for every period and seat count.",
    ]
    stored = replace(result, details=result.details | {"decision": decision})
    (tmp_path / "result.json").write_text(stored.to_json())
    opening, revenue, pointer, _proof = result_summary(rmopt.Result.load(tmp_path)).lines
    assert [opening, pointer] == decision
    assert revenue.startswith("Expected revenue")
