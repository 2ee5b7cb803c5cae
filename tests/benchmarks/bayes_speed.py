"""Effective draws a second of CPU on the camera data, beside bayesm (Debian: r-cran-bayesm).

Both are judged by the same measure, the least and the median effective size over the means and standard
deviations, and both pay for their burn-in. The whole `windchoice estimate` command is timed too.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from choice.data import read_choices
from choice.models import ModelSpec, conditional_means, fit
from choice.models.estimation.bayes.diagnostics import effective_size
from tests.shared import SHARED

FOLDER = SHARED / "reference/more-models"
BAYESM = """
library(bayesm); data(camera); set.seed(1)
seconds <- system.time(capture.output(
  out <- rhierMnlRwMixture(list(p = 5, lgtdata = camera), list(ncomp = 1), list(R = 20000, keep = 5, nprint = 0))
))[["user.self"]]
draws <- t(sapply(out$nmix$compdraw, function(draw) {
  c(draw[[1]]$mu, sqrt(diag(crossprod(solve(draw[[1]]$rooti)))))
}))
write.csv(draws[-(1:1000), ], commandArgs(TRUE)[1], row.names = FALSE)
cat(seconds)
"""


def report(name, draws, seconds):
    sizes = effective_size(draws)
    least, median = sizes.min() / seconds, np.median(sizes) / seconds
    print(f"{name}: {seconds:.1f} s of CPU; effective draws a second: least {least:.1f}, median {median:.1f}")
    return np.array([least, median])


def ours(population):
    data = read_choices(FOLDER / "camera.csv")
    spec = ModelSpec(terms=dict.fromkeys(population.index, "normal"), correlated=True, method="bayes")
    fit(data, spec.changed(burn_in=20, iterations=40))  # compiles
    began = time.process_time()
    found = fit(data, spec)
    seconds = time.process_time() - began
    gaps = (found.coefficients[population.index] - population["mean"]) / population["mean_post_sd"]
    individuals = pd.read_csv(FOLDER / "camera_hb_individuals.csv", index_col="respondent")
    agreement = conditional_means(found, data).rename(index=int).corrwith(individuals).min()
    print(found.verdict)
    print(f"Means within {gaps.abs().max():.2f} posterior s.d. of bayesm's; individuals correlate {agreement:.4f}")

    def means_and_sds(theta):
        return np.concatenate([theta[: len(population)], np.linalg.norm(found.parameters.loadings(theta), axis=1)])

    return report("windchoice", np.apply_along_axis(means_and_sds, 2, found.posterior.draws), seconds)


def whole_command(population, folder):
    terms = ", ".join(f'{term} = "normal"' for term in population.index)
    (folder / "study.toml").write_text(
        f'[data]\nfile = "{FOLDER.as_posix()}/camera.csv"\n'
        f'[model]\nmethod = "bayes"\ncorrelated = true\nterms = {{ {terms} }}\n'
    )
    began, cpu = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    subprocess.run(
        [sys.executable, "-m", "windchoice", "estimate", folder / "study.toml"], capture_output=True, check=True
    )
    cpu = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - cpu
    print(f"windchoice estimate: {time.perf_counter() - began:.1f} s, {cpu:.1f} s of CPU")


def main():
    population = pd.read_csv(FOLDER / "camera_hb_population.csv", index_col="term")
    rates = ours(population)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        whole_command(population, folder)
        (folder / "peer.R").write_text(BAYESM)
        done = subprocess.run(["Rscript", folder / "peer.R", folder / "draws.csv"], capture_output=True, check=True)
        peer = report("bayesm", pd.read_csv(folder / "draws.csv").to_numpy()[None], float(done.stdout))
    print("Times as many: least {:.1f}, median {:.1f}".format(*rates / peer))


if __name__ == "__main__":
    main()
