"""Terminal text about a price test: its design, and the elasticity that it has measured."""

from collections.abc import Sequence

from rmopt.arguments import argument
from rmopt.demand.price_test.design import PriceTest
from rmopt.demand.price_test.estimate import ElasticityEstimate
from rmopt.report.terminal import print_line, print_list, print_reading
from rmopt.report.wording import counted

_LONG_TEST = 730  # days; few hotels will wait longer


def print_price_test(test: PriceTest, reading: Sequence[str]) -> None:
    print_reading(reading)
    days = test.calendar["day"]
    period = f"from {days.iloc[0].date()} to {days.iloc[-1].date()}"
    print_line(f"A price test of {counted(len(days), 'day')}, {period}", "bold")
    print_line(
        "On each day, multiply all public rates on offer, for every night, by that day's factor: "
        f"{1 - test.swing:g} or {1 + test.swing:g}."
    )
    if test.standard_error is not None and test.days_needed is not None:
        print_line(
            f"Expect it to measure the elasticity with a standard error of about "
            f"{test.standard_error:.2f}. Reaching {test.target:g} takes about "
            f"{counted(test.days_needed, 'day')}."
        )
        if test.days_needed > _LONG_TEST:
            print_line(f"Twice the {argument('swing')} needs a quarter of the days.")
    cost = f"It costs up to {test.cost_share:.2%} of the revenue at public rates"
    if test.cost is not None:
        cost += f", or about {test.cost:,.0f} in all"
    print_line(f"{cost}.")
    print_list("Notes", [note for note in test.notes if note not in reading])


def print_estimate(estimate: ElasticityEstimate, reading: Sequence[str]) -> None:
    print_reading(reading)
    interval = f"80% interval {estimate.low:.2f} to {estimate.high:.2f}"
    print_line(f"Elasticity {estimate.elasticity:.2f} ({interval})", "bold")
    for line in [*_findings(estimate), *_advice(estimate)]:
        print_line(line)
    print_list("Warnings", estimate.warnings)
    print_list("Notes", [note for note in estimate.notes if note not in reading])


def _findings(estimate: ElasticityEstimate) -> list[str]:
    observed = counted(estimate.days, "day")
    if estimate.test_elasticity is None or estimate.test_standard_error is None:
        return [f"This is only the prior, a guess: the test has {observed} observed so far."]
    direction = "fewer" if estimate.elasticity < 0 else "more"
    weight = (estimate.standard_error / estimate.test_standard_error) ** 2
    low, high = estimate.prior
    return [
        f"Rates 1% higher sell about {abs(estimate.elasticity):.1f}% {direction} rooms.",
        f"After {observed}, the test alone gives {estimate.test_elasticity:.2f} with a standard "
        f"error of {estimate.test_standard_error:.2f}.",
        f"The estimate rests {weight:.0%} on the test and {1 - weight:.0%} on the prior, "
        f"a guess of {low:g} to {high:g}.",
    ]


def _advice(estimate: ElasticityEstimate) -> list[str]:
    goal = f"a standard error of {estimate.target:g}"
    if estimate.days_needed is None:
        return []
    if estimate.seems_unapplied:
        return ["Do not rely on this estimate before you have dealt with the first warning."]
    if estimate.days_needed == 0:
        return [f"The test has reached {goal}, so you can stop it."]
    return [f"Run it for about {counted(estimate.days_needed, 'more day')} to reach {goal}."]
