"""Terminal text about a choice survey: its design, synthetic answers, and estimated utilities."""

from rmopt.arguments import argument
from rmopt.demand.choice.choice_sets import Choices
from rmopt.demand.choice.design import Design
from rmopt.demand.choice.fit import Fit
from rmopt.demand.choice.statistics import FitStatistics
from rmopt.demand.choice.utilities import Utilities
from rmopt.report.terminal import print_line, print_list, print_table


def print_design(design: Design, *, versions: int, tasks: int, holdout_tasks: int) -> None:
    print_line(f"{versions} versions of {tasks} tasks and {holdout_tasks} held out", "bold")
    print_line(f"D-efficiency {design.efficiency:.1%}")
    print_table("Balance", design.balance)
    print_list("Warnings", design.warnings)


def print_answers(respondents: Utilities, *, tasks: int, none_share: float) -> None:
    title = f"Synthetic answers of {len(respondents):,} respondents to {tasks:,} tasks"
    print_line(title, "bold")
    print_line(f"'None' is chosen in {none_share:.1%}")
    print_list("Warnings", respondents.notes)


def print_fit(fit: Fit, choices: Choices) -> None:
    for sentence in fit.summary:
        print_line(sentence, hanging_indent="  ")
    print_line("")
    statistics = fit.statistics
    size = f"{statistics['respondents']:,} respondents, {statistics['tasks']:,} tasks"
    print_line(f"Utilities by {fit.method}: {size}", "bold")
    print_line(_likelihood_line(statistics))
    if statistics["holdout_tasks"]:
        print_line(_holdout_line(statistics))
    if "max_r_hat" in fit.diagnostics:
        print_line(
            f"R-hat at most {fit.diagnostics['max_r_hat']:.3f}, "
            f"at least {fit.diagnostics['min_effective_draws']:,.0f} effective draws"
        )
    linear = [name for name, levels in choices.attributes.items() if levels is None]
    if linear:
        print_line(f"Per unit (see {argument('part_worths')}): {', '.join(linear)}")
    for segment, coefficients in fit.coefficients.groupby("segment", sort=False):
        print_table(f"Segment: {segment}", coefficients.drop(columns="segment"))
    print_list("Warnings", [warning for warning in fit.warnings if warning not in fit.summary])


def _likelihood_line(statistics: FitStatistics) -> str:
    return (
        f"Log-likelihood {statistics['log_likelihood']:,.2f}, "
        f"percent certainty {statistics['percent_certainty']:.1f}, "
        f"root likelihood {statistics['root_likelihood']:.3f}"
    )


def _holdout_line(statistics: FitStatistics) -> str:
    error = statistics["holdout_share_error"]
    shares = "too varied for shares" if error is None else f"share error {100 * error:.1f} points"
    hits = f"hit rate {statistics['holdout_hit_rate']:.1%}"
    return f"{statistics['holdout_tasks']:,} held-out tasks: {hits}, {shares}"
