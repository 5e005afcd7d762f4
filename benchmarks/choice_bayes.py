"""Hierarchical Bayes against bayesm on the camera survey (Allenby et al. 2014).

    python benchmarks/choice_bayes.py CAMERA_LONG.CSV [DRAWS]

Both run one chain on tasks 1 to 14 and drop its first half; tasks 15 and 16 are held out.
"""

import argparse
import shutil
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from harness import print_table

from rmopt.demand.choice.bayes import fit_bayes
from rmopt.demand.choice.choices import read_choices
from rmopt.demand.choice.convergence import diagnose
from rmopt.demand.choice.statistics import fit_statistics

# Its arguments are the survey, the number of draws, a folder for the results, and the attributes.
BAYESM_SCRIPT = """
given <- commandArgs(TRUE)
rows <- subset(read.csv(given[1]), task <= 14)
people <- lapply(split(rows, factor(rows$respondent, unique(rows$respondent))), function(own)
  list(y = own$alt[own$chosen == 1], X = as.matrix(own[given[-(1:3)]])))
set.seed(0)
seconds <- system.time(fit <- bayesm::rhierMnlRwMixture(
  list(p = 5, lgtdata = people), list(ncomp = 1),
  list(R = as.integer(given[2]), keep = 10, nprint = 0)))[["elapsed"]]
kept <- tail(seq_along(fit$loglike), length(fit$loglike) / 2)
put <- function(x, name) write.table(x, file.path(given[3], name), row.names = F, col.names = F)
put(seconds, "seconds")
put(apply(fit$betadraw[, , kept], 1:2, mean), "respondents")
put(t(sapply(fit$nmix$compdraw[kept], function(draw) draw[[1]]$mu)), "means")
put(t(apply(fit$betadraw[, , kept], 2:3, sd)), "spreads")
"""


@dataclass(frozen=True)
class Figures:
    """What is compared of one run."""

    seconds: float
    hit_rate: float
    fewest_effective_draws: float
    estimates: list[float]  # the population's mean, by attribute

    def column(self):
        return [self.seconds, self.hit_rate, self.fewest_effective_draws, *self.estimates]


def run_rmopt(choices, draws):
    began = time.perf_counter()
    fit = fit_bayes(choices, chains=1, draws=draws)
    return Figures(
        seconds=time.perf_counter() - began,
        hit_rate=fit.statistics["holdout_hit_rate"],
        fewest_effective_draws=fit.diagnostics["min_effective_draws"],
        estimates=fit.coefficients["estimate"].tolist()[: len(choices.attributes)],
    )


def has_bayesm():
    if not shutil.which("Rscript"):
        return False
    probe = subprocess.run(["Rscript", "-e", "library(bayesm)"], capture_output=True)
    return probe.returncode == 0


def run_bayesm(path, choices, draws):
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "bayesm.R")
        script.write_text(BAYESM_SCRIPT)
        command = ["Rscript", script, path, str(draws), folder, *choices.attributes]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        seconds = np.loadtxt(Path(folder, "seconds"))
        utilities = np.loadtxt(Path(folder, "respondents"))
        means = np.loadtxt(Path(folder, "means"))
        spreads = np.loadtxt(Path(folder, "spreads"))

    # bayesm lists the respondents in the order of the file, and gives "none" no utility.
    respondent_by_task, _ = pd.factorize(choices.respondent)
    with_none = np.column_stack([utilities, np.zeros(len(utilities))])
    statistics = fit_statistics(choices, np.nan, with_none[respondent_by_task])
    one_chain = np.hstack([means, spreads])[None]
    return Figures(
        seconds=float(seconds),
        hit_rate=statistics["holdout_hit_rate"],
        fewest_effective_draws=diagnose(one_chain).effective_draws.min(),
        estimates=means.mean(axis=0).tolist(),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("camera")
    parser.add_argument("draws", type=int, nargs="?", default=20_000)
    arguments = parser.parse_args()
    choices = read_choices(arguments.camera, holdout=[15, 16])
    title = f"Camera survey, {arguments.draws:,} draws"
    labels = ["seconds", "hold-out hit rate", "fewest effective draws", *choices.attributes]

    our_column = run_rmopt(choices, arguments.draws).column()
    if not has_bayesm():
        rows = [[label, f"{ours:.3f}"] for label, ours in zip(labels, our_column, strict=True)]
        print_table(title, ["", "rmopt"], rows)
        print("\nNo comparison: Rscript or bayesm is missing (Debian: r-cran-bayesm).")
        return

    their_column = run_bayesm(arguments.camera, choices, arguments.draws).column()
    rows = [
        [label, f"{ours:.3f}", f"{theirs:.3f}", f"{ours / theirs:.2f}"]
        for label, ours, theirs in zip(labels, our_column, their_column, strict=True)
    ]
    print_table(title, ["", "rmopt", "bayesm", "ratio"], rows)


if __name__ == "__main__":
    main()
