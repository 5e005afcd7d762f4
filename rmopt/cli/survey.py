"""rmopt survey: design a choice survey, simulate its answers, and estimate utilities."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from rmopt.cli.common import (
    Decimal,
    Encoding,
    Json,
    Out,
    Seed,
    Sheet,
    once_each,
    pairs_of,
    table_format,
)

if TYPE_CHECKING:
    from rmopt.demand.choice.fit import Fit

app = typer.Typer(
    help="Design a choice survey, simulate its answers, or estimate utilities.",
    rich_markup_mode=None,
)


def _repeated(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=f"{help} May be repeated.")


@app.command()
def design(
    attributes: Annotated[
        list[str],
        typer.Argument(
            metavar="NAME=LEVEL,LEVEL,...",
            help="Each attribute with its levels. If they hold commas, separate them with ';'.",
        ),
    ],
    tasks: Annotated[int, typer.Option(help="Tasks in each version, without hold-outs.")] = 8,
    concepts: Annotated[int, typer.Option(help="Products in each task.")] = 3,
    versions: Annotated[int, typer.Option(help="Versions of the questionnaire.")] = 20,
    holdout_tasks: Annotated[int, typer.Option(help="Tasks that all versions share.")] = 1,
    none: Annotated[bool, typer.Option(help="Offer 'none' in every task.")] = True,
    seed: Seed = 0,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Make balanced choice tasks and report their balance."""
    levels = _levels(attributes, "attribute")

    from rmopt.demand.choice.design import design_survey
    from rmopt.files import write_files
    from rmopt.report.terminal import print_line, print_list, print_table, print_written

    made = design_survey(
        levels,
        tasks=tasks,
        concepts=concepts,
        versions=versions,
        holdout_tasks=holdout_tasks,
        none=none,
        seed=seed,
    )
    written = write_files(out, made.files()) if out else []
    if as_json:
        balance, table = made.balance.to_dict("records"), made.table.to_dict("records")
        _print_json(
            efficiency=made.efficiency, balance=balance, design=table, warnings=made.warnings
        )
        return
    print_line(f"{versions} versions of {tasks} tasks and {holdout_tasks} held out", "bold")
    print_line(f"D-efficiency {made.efficiency:.1%}")
    print_table("Balance", made.balance)
    print_list("Warnings", made.warnings)
    print_written(written)
    _remind(out, "the tasks")


@app.command()
def answer(
    design: Annotated[Path, typer.Argument(help="A design.csv from rmopt survey design.")],
    utilities: Annotated[Path, typer.Argument(help="Utilities, one row per respondent.")],
    seed: Seed = 0,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Simulate the answers of respondents whose utilities are known."""
    from rmopt.demand.choice.answers import simulate_answers
    from rmopt.demand.choice.utilities import read_utilities
    from rmopt.files import csv_text, write_files
    from rmopt.report.terminal import print_line, print_list, print_written

    format = table_format(encoding, decimal, None, sheet)
    known = read_utilities(utilities, format=format)
    answers = simulate_answers(design, known, seed=seed, format=format)
    files = {"synthetic_choices.csv": csv_text(answers)}
    written = write_files(out, files, inputs=[design, utilities]) if out else []
    picked = answers[answers["chosen"] == 1]
    declined = float(picked["none"].mean()) if "none" in picked else 0.0
    if as_json:
        _print_json(
            respondents=len(known),
            tasks=len(picked),
            none_share=declined,
            seed=seed,
            warnings=known.notes,
        )
        return
    print_line(f"Synthetic answers of {len(known):,} respondents to {len(picked):,} tasks", "bold")
    print_line(f"'None' is chosen in {declined:.1%}")
    print_list("Warnings", known.notes)
    print_written(written)
    _remind(out, "the answers")


@app.command()
def estimate(
    choices: Annotated[Path, typer.Argument(help="The answers, in long or wide form.")],
    method: Annotated[
        Literal["bayes", "logit"], typer.Option(help="Hierarchical Bayes, or the pooled logit.")
    ] = "bayes",
    attribute: Annotated[list[str] | None, _repeated("NAME", "Use only these attributes.")] = None,
    part_worths: Annotated[
        list[str] | None, _repeated("NAME", "Give each value of this number its own utility.")
    ] = None,
    levels: Annotated[
        list[str] | None, _repeated("NAME=LEVEL,...", "Refuse any other level.")
    ] = None,
    holdout: Annotated[
        list[str] | None, _repeated("TASK,...", "Keep these tasks out of the fit, to test it.")
    ] = None,
    none: Annotated[
        str | None, typer.Option(metavar="LABEL", help="The alternative that means 'none'.")
    ] = None,
    column: Annotated[
        list[str] | None,
        _repeated(
            "ROLE=NAME",
            "Name a column that is not recognised. Roles: respondent, task, alternative, choice, "
            "none, segment, holdout, version.",
        ),
    ] = None,
    by_segment: Annotated[
        bool, typer.Option("--by-segment/--pooled", help="Fit each segment alone, or all as one.")
    ] = True,
    decreasing_price: Annotated[
        bool, typer.Option("--decreasing-price", help="Keep utility from rising with the price.")
    ] = False,
    price: Annotated[str, typer.Option(metavar="NAME", help="The price attribute.")] = "price",
    chains: Annotated[int, typer.Option(help="Chains for hierarchical Bayes.")] = 4,
    draws: Annotated[int, typer.Option(help="Draws per chain; half are dropped.")] = 5_000,
    seed: Seed = 0,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Estimate utilities from the answers to a choice survey."""
    from rmopt.demand.choice.bayes import fit_bayes
    from rmopt.demand.choice.choices import read_choices
    from rmopt.demand.choice.logit import fit_logit
    from rmopt.files import write_files
    from rmopt.report.terminal import print_written

    answers = read_choices(
        choices,
        attributes=_split(attribute) or None,
        part_worths=_split(part_worths),
        levels=_levels(levels, "--levels"),
        holdout=_split(holdout),
        none=none,
        columns=once_each(pairs_of(column, "--column", "ROLE=NAME"), "--column"),
        format=table_format(encoding, decimal, None, sheet),
    )
    model: dict[str, Any] = {
        "by_segment": by_segment,
        "decreasing_price": decreasing_price,
        "price": price,
    }
    if method == "logit":
        fit = fit_logit(answers, **model)
    else:
        from rmopt.report.terminal import progress_bar

        with progress_bar("Draws") as show:
            fit = fit_bayes(answers, chains=chains, draws=draws, seed=seed, progress=show, **model)
    written = write_files(out, fit.files(), inputs=[choices]) if out else []
    if as_json:
        sys.stdout.write(fit.to_json())
        return
    _print_fit(fit, [name for name, found in answers.attributes.items() if found is None])
    print_written(written)
    _remind(out, "the utilities")


def _split(items: list[str] | None) -> list[str]:
    return [part.strip() for item in items or [] for part in item.split(",")]


def _levels(items: list[str] | None, option: str) -> dict[str, list[str]]:
    named = once_each(pairs_of(items, option, "NAME=LEVEL,LEVEL,..."), option)
    return {
        name: [level.strip() for level in text.split(";" if ";" in text else ",")]
        for name, text in named.items()
    }


def _print_json(**content: Any) -> None:
    print(json.dumps(content, indent=2))


def _remind(out: Path | None, what: str) -> None:
    from rmopt.report.terminal import print_line

    if out is None:
        print_line(f"Add --out DIR to save {what}.")


def _print_fit(fit: "Fit", linear: list[str]) -> None:
    from rmopt.report.terminal import print_line, print_list, print_table

    found, checks = fit.statistics, fit.diagnostics
    size = f"{found['respondents']:,} respondents, {found['tasks']:,} tasks"
    print_line(f"Utilities by {fit.method}: {size}", "bold")
    print_line(
        f"Log-likelihood {found['log_likelihood']:,.2f}, percent certainty "
        f"{found['percent_certainty']:.1f}, root likelihood {found['root_likelihood']:.3f}"
    )
    if found["holdout_tasks"]:
        error = found["holdout_share_error"]
        print_line(
            f"{found['holdout_tasks']:,} held-out tasks: hit rate {found['holdout_hit_rate']:.1%}, "
            + (
                "too varied for shares"
                if error is None
                else f"share error {100 * error:.1f} points"
            )
        )
    if "max_r_hat" in checks:
        print_line(
            f"R-hat at most {checks['max_r_hat']:.3f}, "
            f"at least {checks['min_effective_draws']:,.0f} effective draws"
        )
    if linear:
        print_line(f"Per unit (see --part-worths): {', '.join(linear)}")
    for segment, table in fit.coefficients.groupby("segment", sort=False):
        print_table(f"Segment: {segment}", table.drop(columns="segment"))
    print_list("Warnings", fit.warnings)
