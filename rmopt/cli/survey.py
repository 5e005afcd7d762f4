"""rmopt survey: design a choice survey, simulate its answers, and estimate utilities."""

import json
import sys
from pathlib import Path
from typing import Annotated, Literal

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
    repeated,
    table_format,
)

app = typer.Typer(
    help="Design a choice survey, simulate its answers, or estimate utilities.",
    rich_markup_mode=None,
)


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
    levels = _levels_by_attribute(attributes, "attribute")

    from rmopt.demand.choice.design import design_survey
    from rmopt.files import write_files
    from rmopt.report.surveys import print_design

    survey = design_survey(
        levels,
        tasks=tasks,
        concepts=concepts,
        versions=versions,
        holdout_tasks=holdout_tasks,
        none=none,
        seed=seed,
    )
    written = write_files(out, survey.files()) if out else []
    if as_json:
        content = {
            "efficiency": survey.efficiency,
            "balance": survey.balance.to_dict("records"),
            "design": survey.table.to_dict("records"),
            "warnings": survey.warnings,
        }
        print(json.dumps(content, indent=2))
    else:
        print_design(survey, versions=versions, tasks=tasks, holdout_tasks=holdout_tasks)
        _print_written_or_hint(written, "the tasks")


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
    from rmopt.report.surveys import print_answers
    from rmopt.report.terminal import print_list

    format = table_format(encoding, decimal, None, sheet)
    respondents = read_utilities(utilities, format=format)
    answers = simulate_answers(design, respondents, seed=seed, format=format)
    files = {"synthetic_choices.csv": csv_text(answers)}
    written = write_files(out, files, inputs=[design, utilities]) if out else []

    chosen = answers[answers["chosen"] == 1]  # one row for each task
    none_share = float(chosen["none"].mean()) if "none" in chosen else 0.0
    design_notes = answers.attrs["notes"]
    if as_json:
        content = {
            "respondents": len(respondents),
            "tasks": len(chosen),
            "none_share": none_share,
            "seed": seed,
            "warnings": [*respondents.notes, *design_notes],
        }
        print(json.dumps(content, indent=2))
    else:
        print_answers(respondents, tasks=len(chosen), none_share=none_share)
        print_list("Notes on the design", design_notes)
        _print_written_or_hint(written, "the answers")


@app.command()
def estimate(
    choices: Annotated[Path, typer.Argument(help="The answers, in long or wide form.")],
    method: Annotated[
        Literal["bayes", "logit"], typer.Option(help="Hierarchical Bayes, or the pooled logit.")
    ] = "bayes",
    attribute: Annotated[list[str] | None, repeated("NAME", "Use only these attributes.")] = None,
    part_worths: Annotated[
        list[str] | None, repeated("NAME", "Give each value of this number its own utility.")
    ] = None,
    levels: Annotated[
        list[str] | None, repeated("NAME=LEVEL,...", "Refuse any other level.")
    ] = None,
    holdout: Annotated[
        list[str] | None, repeated("TASK,...", "Keep these tasks out of the fit, to test it.")
    ] = None,
    none: Annotated[
        str | None, typer.Option(metavar="LABEL", help="The alternative that means 'none'.")
    ] = None,
    column: Annotated[
        list[str] | None,
        repeated(
            "ROLE=NAME",
            "Name a column that is not recognised. Roles: respondent, task, alternative, choice, "
            "none, available, segment, holdout, version.",
        ),
    ] = None,
    constants: Annotated[
        bool | None,
        typer.Option(help="Give each alternative its own utility.", show_default="if it is named"),
    ] = None,
    alternatives: Annotated[
        list[str] | None, repeated("NAME,...", "A wide file's alternatives, in their codes' order.")
    ] = None,
    unanswered: Annotated[
        list[str] | None, repeated("VALUE,...", "Choices that mean no answer.")
    ] = None,
    layout: Annotated[
        Literal["long", "wide"] | None, typer.Option(help="A row per alternative, or per task.")
    ] = None,
    design: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The tasks, if the answers have a row per respondent."),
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
    from rmopt.report.surveys import print_fit
    from rmopt.report.terminal import progress_bar

    answers = read_choices(
        choices,
        attributes=_split_at_commas(attribute) or None,
        part_worths=_split_at_commas(part_worths),
        levels=_levels_by_attribute(levels, "--levels"),
        holdout=_split_at_commas(holdout),
        none=none,
        columns=once_each(pairs_of(column, "--column", "ROLE=NAME"), "--column"),
        constants=constants,
        alternatives=_split_at_commas(alternatives),
        unanswered=_split_at_commas(unanswered),
        layout=layout,
        design=design,
        format=table_format(encoding, decimal, None, sheet),
    )
    if method == "logit":
        fit = fit_logit(
            answers, by_segment=by_segment, decreasing_price=decreasing_price, price=price
        )
    else:
        with progress_bar("Draws") as show_progress:
            fit = fit_bayes(
                answers,
                chains=chains,
                draws=draws,
                seed=seed,
                by_segment=by_segment,
                decreasing_price=decreasing_price,
                price=price,
                progress=show_progress,
            )
    inputs = [choices] if design is None else [choices, design]
    written = write_files(out, fit.files(), inputs=inputs) if out else []
    if as_json:
        sys.stdout.write(fit.to_json())
    else:
        print_fit(fit, answers)
        _print_written_or_hint(written, "the utilities")


def _split_at_commas(items: list[str] | None) -> list[str]:
    """The values of an option that may be repeated, or list several values at once."""
    values = []
    for item in items or []:
        values += [value.strip() for value in item.split(",")]
    return values


def _levels_by_attribute(items: list[str] | None, option: str) -> dict[str, list[str]]:
    """Read NAME=LEVEL,LEVEL,... Levels that hold commas are separated by semicolons instead."""
    texts = once_each(pairs_of(items, option, "NAME=LEVEL,LEVEL,..."), option)
    levels = {}
    for name, text in texts.items():
        separator = ";" if ";" in text else ","
        levels[name] = [level.strip() for level in text.split(separator)]
    return levels


def _print_written_or_hint(written: list[Path], what: str) -> None:
    from rmopt.report.terminal import print_line, print_written

    if written:
        print_written(written)
    else:
        print_line(f"Add --out DIR to save {what}.")
