"""Hierarchical Bayes: utilities for each respondent, drawn towards those of their segment."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.choice.checks import MAX_CELLS, require_count
from rmopt.demand.choice.choice_sets import Choices
from rmopt.demand.choice.coding import Coding, code_choices
from rmopt.demand.choice.convergence import diagnose
from rmopt.demand.choice.fit import (
    Diagnostics,
    Fit,
    Segment,
    pooled,
    require_choices,
    rising_price_warnings,
    segments_to_fit,
)
from rmopt.demand.choice.logit import maximise_likelihood
from rmopt.demand.choice.panel import Panel
from rmopt.demand.choice.sampler import Chain, run_chain
from rmopt.demand.choice.statistics import fit_statistics
from rmopt.demand.choice.utilities import Utilities
from rmopt.errors import InputError

MAX_DRAWS = 1_000_000
MAX_R_HAT = 1.05
MIN_EFFECTIVE_DRAWS = 100

_START_RIDGE = 1.0  # keeps the chains' start finite when a level is always or never chosen


@dataclass(frozen=True, eq=False)
class _SegmentModel:
    """A segment that has been checked and is ready to sample."""

    segment: Segment
    coding: Coding
    panel: Panel


@dataclass(frozen=True, eq=False)
class _Posterior:
    """What the chains of one segment found."""

    utilities: pd.DataFrame  # each respondent's posterior mean
    coefficients: pd.DataFrame
    log_likelihood: float
    acceptance_rates: list[float]  # by chain
    warnings: list[str]


@dataclass
class _DrawCounter:
    """Adds up the draws of all the chains for the user's `progress`."""

    progress: Callable[[int, int], None] | None
    total: int
    done: int = 0

    def advance(self, count: int) -> None:
        self.done += count
        if self.progress:
            self.progress(self.done, self.total)


def fit_bayes(
    choices: Choices,
    *,
    chains: int = 4,
    draws: int = 5_000,
    seed: int = 0,
    by_segment: bool = True,
    decreasing_price: bool = False,
    price: str = "price",
    progress: Callable[[int, int], None] | None = None,
) -> Fit:
    """Estimate each respondent's utilities in a mixed logit with a normal population.

    Args:
        choices: The answers, from `read_choices`.
        chains: The number of Markov chains, which run in turn from scattered starts.
        draws: The number of draws in each chain. The first half is dropped.
        seed: The seed of the chains.
        by_segment: Whether each segment is a population. If False, everyone is in one.
        decreasing_price: Whether to keep every respondent's utility from rising with the price.
        price: The name of the price attribute.
        progress: Called now and then with the draws made so far and the draws in all.

    Returns:
        The fit. Its utilities are the respondents' posterior means, and its diagnostics say
        whether the chains converged.

    Example:
        >>> import pandas as pd
        >>> design = rmopt.choice.design_survey({"price": [20, 30, 40]}, none=False)
        >>> known = rmopt.choice.Utilities(pd.DataFrame({"price": [-0.05, -0.15] * 25}))
        >>> choices = rmopt.choice.read_choices(rmopt.choice.simulate_answers(design, known))
        >>> rmopt.choice.fit_bayes(choices, chains=2, draws=400).utilities
        <Utilities of 50 respondents: price>
    """
    _check_run(chains, draws, seed)
    require_choices(choices)
    grouped = choices if by_segment else pooled(choices)
    # Every segment is checked before the first is sampled.
    decreasing = price if decreasing_price else None
    models = [_prepare(segment, decreasing) for segment in segments_to_fit(grouped)]

    rng = np.random.default_rng(seed)
    counter = _DrawCounter(progress, total=len(models) * chains * draws)
    posteriors = []
    for model in models:
        runs = _run_chains(model, draws, rng.spawn(chains), counter)
        posteriors.append(_summarise_chains(model, runs, price))
    return _join_segments(choices, posteriors, draws=draws, seed=seed)


def _check_run(chains: int, draws: int, seed: int) -> None:
    require_count("chains", chains, least=1)
    require_count("draws", draws, least=20)
    require_count("seed", seed, least=0)
    if chains * draws > MAX_DRAWS:
        raise InputError(f"chains x draws exceeds {MAX_DRAWS:,}; ask for fewer")


def _prepare(segment: Segment, decreasing: str | None) -> _SegmentModel:
    choices = segment.choices
    coding = code_choices(choices, decreasing)
    if len(set(choices.respondent)) < 2:
        remedy = f"use {argument('by_segment', False)} or {argument('fit_logit')}"
        raise InputError(f"{choices.name}: one respondent makes no population; {remedy}")

    # Those with only hold-out tasks stay in, and get their segment's distribution.
    respondent_count = len(segment.respondents)
    respondent = segment.respondents.get_indexer(choices.respondent)
    task = pd.Series(respondent).groupby(respondent).cumcount().to_numpy()

    most_tasks = task.max() + 1
    _, rival_count, parameter_count = coding.gaps.shape
    gap_cells = most_tasks * rival_count * parameter_count
    curvature_cells = parameter_count**2
    if respondent_count * max(gap_cells, curvature_cells) > MAX_CELLS:
        raise InputError(
            f"{choices.name}: {respondent_count:,} respondents with up to {most_tasks:,} tasks "
            f"need more than {MAX_CELLS:,} cells; use fewer of either"
        )
    return _SegmentModel(segment, coding, Panel(coding, respondent, task, respondent_count))


def _run_chains(
    model: _SegmentModel, draws: int, streams: list[np.random.Generator], counter: _DrawCounter
) -> list[Chain]:
    """One chain for each random stream, all started around the pooled logit."""
    start = maximise_likelihood(model.coding, _START_RIDGE).parameters
    matrix = model.coding.matrix
    return [run_chain(model.panel, matrix, start, draws, rng, counter.advance) for rng in streams]


def _summarise_chains(model: _SegmentModel, runs: list[Chain], price: str) -> _Posterior:
    segment = model.segment
    columns = segment.choices.columns
    utilities = np.mean([run.respondents for run in runs], axis=0)
    price_warnings = rising_price_warnings(segment.choices, price, utilities.mean(axis=0))
    return _Posterior(
        utilities=pd.DataFrame(utilities, index=segment.respondents, columns=columns),
        coefficients=_coefficients(segment.label, columns, runs),
        log_likelihood=sum(run.log_likelihood for run in runs) / len(runs),
        acceptance_rates=[run.acceptance for run in runs],
        warnings=model.coding.warnings + price_warnings,
    )


def _coefficients(segment: str, columns: list[str], runs: list[Chain]) -> pd.DataFrame:
    means = np.stack([run.means for run in runs])  # by chain, draw and utility
    spreads = np.stack([run.spreads for run in runs])
    of_means = diagnose(means)
    of_spreads = diagnose(spreads)
    return pd.DataFrame(
        {
            "segment": segment,
            "utility": columns,
            "estimate": means.mean(axis=(0, 1)),
            "std_error": means.std(axis=(0, 1)),
            "spread": spreads.mean(axis=(0, 1)),
            "r_hat": np.fmax(of_means.r_hat, of_spreads.r_hat),
            "effective_draws": np.fmin(of_means.effective_draws, of_spreads.effective_draws),
        }
    )


def _join_segments(choices: Choices, posteriors: list[_Posterior], *, draws: int, seed: int) -> Fit:
    """One fit, with the respondents in the order of the answers."""
    segments = pd.Series(choices.segment).groupby(choices.respondent, sort=False).first()
    values = pd.concat([posterior.utilities for posterior in posteriors]).loc[segments.index]
    tables = [posterior.coefficients for posterior in posteriors]
    coefficients = pd.concat(tables, ignore_index=True)
    log_likelihood = sum(posterior.log_likelihood for posterior in posteriors)
    utilities_by_task = values.loc[choices.respondent].to_numpy()
    rates = np.array([posterior.acceptance_rates for posterior in posteriors])
    diagnostics = _diagnostics(coefficients, rates, draws=draws, seed=seed)

    warnings = list(choices.warnings)
    for posterior in posteriors:
        warnings += posterior.warnings
    if not diagnostics["converged"]:
        warnings.append(_convergence_warning(coefficients))
    return Fit(
        method="hierarchical Bayes",
        utilities=Utilities(values, segments if choices.segment.any() else None),
        coefficients=coefficients,
        statistics=fit_statistics(choices, log_likelihood, utilities_by_task),
        diagnostics=diagnostics,
        warnings=list(dict.fromkeys(warnings)),
        summary=choices.summary,
    )


def _diagnostics(
    coefficients: pd.DataFrame, acceptance_rates: np.ndarray, *, draws: int, seed: int
) -> Diagnostics:
    """`acceptance_rates` runs over segments, then chains."""
    r_hat = float(coefficients["r_hat"].max())
    effective_draws = float(coefficients["effective_draws"].min())
    return Diagnostics(
        converged=r_hat <= MAX_R_HAT and effective_draws >= MIN_EFFECTIVE_DRAWS,
        max_r_hat=r_hat,
        min_effective_draws=effective_draws,
        acceptance=float(acceptance_rates.mean()),
        chains=acceptance_rates.shape[1],
        draws=int(draws),
        seed=int(seed),
    )


def _convergence_warning(coefficients: pd.DataFrame) -> str:
    r_hat = coefficients["r_hat"].max()
    worst = coefficients.loc[coefficients["effective_draws"].idxmin()]
    return (
        f"The chains have not converged: R-hat reaches {r_hat:.3f} (at most {MAX_R_HAT} is "
        f"wanted), and {worst['utility']} in segment {worst['segment']!r} has "
        f"{worst['effective_draws']:.0f} effective draws (at least {MIN_EFFECTIVE_DRAWS}); "
        f"raise {argument('draws')}."
    )
