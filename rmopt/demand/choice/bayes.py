"""Hierarchical Bayes: utilities for each respondent, drawn towards those of their segment."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from rmopt.demand.choice.choices import MAX_CELLS, Choices, require_count
from rmopt.demand.choice.coding import Coding, code_choices
from rmopt.demand.choice.convergence import diagnose
from rmopt.demand.choice.fit import (
    Fit,
    fit_statistics,
    pooled_unless,
    rising_price,
    segments_to_fit,
)
from rmopt.demand.choice.logit import maximise_likelihood
from rmopt.demand.choice.sampler import Chain, Panel, run_chain
from rmopt.demand.choice.utilities import Utilities
from rmopt.errors import InputError

MAX_DRAWS = 1_000_000
MAX_R_HAT = 1.05
MIN_EFFECTIVE_DRAWS = 100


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
    """A mixed logit with a normal population for each segment, or for everyone.

    Each chain makes `draws` draws and drops the first half. `progress` is called with the
    draws made so far and the draws in all.
    """
    require_count(1, chains=chains)
    require_count(20, draws=draws)
    require_count(0, seed=seed)
    if chains * draws > MAX_DRAWS:
        raise InputError(f"chains x draws exceeds {MAX_DRAWS:,}; ask for fewer")
    grouped = pooled_unless(by_segment, choices)
    # Every segment is checked before the first is sampled.
    parts = []
    for label, part in segments_to_fit(grouped):
        coding = code_choices(part, price if decreasing_price else None)
        # Those with only hold-out tasks stay in, and get their segment's distribution.
        people = pd.Index(pd.unique(grouped.respondent[grouped.segment == part.segment[0]]))
        parts.append((label, part, coding, people, _panel(part, coding, people)))
    done = 0

    def advance(count: int) -> None:
        nonlocal done
        done += count
        if progress:
            progress(done, len(parts) * chains * draws)

    rng = np.random.default_rng(seed)
    frames, tables, rates, warnings = [], [], [], list(choices.warnings)
    log_likelihood = 0.0
    for label, part, coding, people, panel in parts:
        start, _ = maximise_likelihood(coding, ridge=1.0)
        runs = [
            run_chain(panel, coding.matrix, start, draws, r, advance) for r in rng.spawn(chains)
        ]
        means = np.mean([run.respondents for run in runs], axis=0)
        frames.append(pd.DataFrame(means, people, choices.columns))
        tables.append(_coefficients(label, choices.columns, runs))
        log_likelihood += sum(run.log_likelihood for run in runs) / chains
        rates += [run.acceptance for run in runs]
        warnings += coding.warnings + rising_price(part, price, means.mean(axis=0))

    segments = pd.Series(choices.segment).groupby(choices.respondent, sort=False).first()
    values = pd.concat(frames).loc[segments.index]
    table = pd.concat(tables, ignore_index=True)
    r_hat, effective = float(table["r_hat"].max()), float(table["effective_draws"].min())
    diagnostics: dict[str, Any] = {
        "converged": r_hat <= MAX_R_HAT and effective >= MIN_EFFECTIVE_DRAWS,
        "max_r_hat": r_hat,
        "min_effective_draws": effective,
        "acceptance": float(np.mean(rates)),
        "chains": int(chains),
        "draws": int(draws),
        "seed": int(seed),
    }
    if not diagnostics["converged"]:
        worst = table.loc[table["effective_draws"].idxmin()]
        warnings.append(
            f"The chains have not converged: R-hat reaches {r_hat:.3f} (at most {MAX_R_HAT} is "
            f"wanted), and {worst['utility']} in segment {worst['segment']!r} has {effective:.0f} "
            f"effective draws (at least {MIN_EFFECTIVE_DRAWS}); raise --draws."
        )
    return Fit(
        "hierarchical Bayes",
        Utilities(values, segments if choices.segment.any() else None),
        table,
        fit_statistics(choices, log_likelihood, values.loc[choices.respondent].to_numpy()),
        diagnostics,
        list(dict.fromkeys(warnings)),
    )


def _panel(part: Choices, coding: Coding, people: pd.Index) -> Panel:
    if len(set(part.respondent)) < 2:
        raise InputError(
            f"{part.name}: one respondent makes no population; use --pooled or --method logit"
        )
    person = people.get_indexer(part.respondent)
    place = pd.Series(person).groupby(person).cumcount().to_numpy()
    _, rivals, size = coding.gaps.shape
    if len(people) * size * max((place.max() + 1) * rivals, size) > MAX_CELLS:
        raise InputError(
            f"{part.name}: {len(people):,} respondents with up to {place.max() + 1:,} tasks need "
            f"more than {MAX_CELLS:,} cells; use fewer of either"
        )
    return Panel(coding, person, place, len(people))


def _coefficients(segment: str, columns: list[str], runs: list[Chain]) -> pd.DataFrame:
    means = np.stack([run.means for run in runs])
    spreads = np.stack([run.spreads for run in runs])
    r_hats, effective = zip(diagnose(means), diagnose(spreads), strict=True)
    return pd.DataFrame(
        {
            "segment": segment,
            "utility": columns,
            "estimate": means.mean(axis=(0, 1)),
            "std_error": means.std(axis=(0, 1)),
            "spread": spreads.mean(axis=(0, 1)),
            "r_hat": np.fmax(*r_hats),
            "effective_draws": np.fmin(*effective),
        }
    )
