"""Hierarchical Bayes against bayesm on the camera survey (Allenby et al. 2014).

    python benchmarks/choice_bayes.py CAMERA_LONG.CSV [DRAWS]

Both run one chain on tasks 1 to 14 and drop its first half; tasks 15 and 16 are held out.
"""

import argparse
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from harness import print_table

from rmopt.demand.choice.bayes import fit_bayes
from rmopt.demand.choice.choices import read_choices
from rmopt.demand.choice.convergence import diagnose
from rmopt.demand.choice.fit import fit_statistics

PEER = """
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


def run_peer(path, draws, names):
    probe = ["Rscript", "-e", "library(bayesm)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        return None
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "peer.R")
        script.write_text(PEER)
        command = ["Rscript", script, path, str(draws), folder, *names]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        parts = ("seconds", "respondents", "means", "spreads")
        return [np.loadtxt(Path(folder, part)) for part in parts]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("camera")
    parser.add_argument("draws", type=int, nargs="?", default=20_000)
    given = parser.parse_args()
    choices = read_choices(given.camera, holdout=[15, 16])
    names = list(choices.attributes)
    began = time.perf_counter()
    fit = fit_bayes(choices, chains=1, draws=given.draws)
    labels = ["seconds", "hold-out hit rate", "fewest effective draws", *names]
    ours = [
        time.perf_counter() - began,
        fit.statistics["holdout_hit_rate"],
        fit.diagnostics["min_effective_draws"],
        *fit.coefficients["estimate"][: len(names)],
    ]
    title = f"Camera survey, {given.draws:,} draws"
    if (peer := run_peer(given.camera, given.draws, names)) is None:
        rows = [[label, f"{a:.3f}"] for label, a in zip(labels, ours, strict=True)]
        print_table(title, ["", "rmopt"], rows)
        print("\nNo comparison: Rscript or bayesm is missing (Debian: r-cran-bayesm).")
        return
    seconds, respondents, means, spreads = peer
    person = fit.utilities.values.index.get_indexer(choices.respondent)
    with_none = np.pad(respondents, ((0, 0), (0, 1)))
    theirs = [
        float(seconds),
        fit_statistics(choices, np.nan, with_none[person])["holdout_hit_rate"],
        diagnose(np.hstack([means, spreads])[None])[1].min(),
        *means.mean(axis=0),
    ]
    rows = [
        [label, f"{a:.3f}", f"{b:.3f}", f"{a / b:.2f}"]
        for label, a, b in zip(labels, ours, theirs, strict=True)
    ]
    print_table(title, ["", "rmopt", "bayesm", "ratio"], rows)


if __name__ == "__main__":
    main()
