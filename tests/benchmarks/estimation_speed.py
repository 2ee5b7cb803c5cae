"""The mixed logit beside other packages: same Halton draws, default starts, standard errors included.

    python -m tests.benchmarks.estimation_speed [electricity] [generated] [scaling] [--peer PACKAGE PYTHON]

Each program runs in a process of its own, which is timed whole; it also times its fit alone. Ours are the median of
three, with kernels compiled beforehand. The peer is xlogit, or jaxlogit or torchdcm under another interpreter.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import NamedTuple

from choice.data import read_choices
from choice.models import ModelSpec, fit
from choice.models.estimation.fitting import likelihood_of, one_blas_thread
from tests.generated import TRUTH, generated_choices
from tests.shared import reference_model, shared

SPEC = ModelSpec(terms={t: "fixed" if t == "cost" else "normal" for t in TRUTH}, sequence="halton", draws=500)


class Process(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


def run(*command):
    start = time.perf_counter()
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, command
    return Process(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, output)


def apart(function, *arguments):
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def write_case(name, folder):
    """The choices' file and the model, with a study.toml that names them."""
    if name == "electricity":
        path, spec = shared("reference/choice/electricity.csv"), reference_model("electricity", "mxl_1500")[1]
    else:
        path, spec = folder / "choices.csv", SPEC
        generated_choices(5000, 10, 3).frame.to_csv(path, index=False)
    terms = "".join(f'{term} = "{distribution}"\n' for term, distribution in spec.terms.items())
    model = f'[model]\nsequence = "halton"\ndraws = {spec.draws}\n[model.terms]\n{terms}'
    (folder / "study.toml").write_text(f'[data]\nfile = "{path.as_posix()}"\n{model}')
    return path, spec


def our_fit(path, spec):
    data, seconds = read_choices(path), []
    fit(generated_choices(50), SPEC.changed(draws=10))
    for _ in range(3):
        start = time.perf_counter()
        value = fit(data, spec).log_likelihood
        seconds.append(time.perf_counter() - start)
    return median(seconds), value


def compare(name, package, python):
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        path, spec = apart(write_case, name, folder)
        our_seconds, our_value = apart(our_fit, path, spec)
        estimate = (sys.executable, "-m", "windchoice", "estimate", folder / "study.toml", "--out")
        ours = sorted(run(*estimate, folder / f"results{attempt}") for attempt in range(3))[1]
        terms = [f"{term}={distribution}" for term, distribution in spec.terms.items()]
        theirs = run(python, Path(__file__).with_name("peer_logits.py"), package, path, spec.draws, *terms)
    their_seconds, their_value = map(float, theirs.output.split()[-2:])
    for who, seconds, whole, value in (
        ("windchoice", our_seconds, ours, our_value),
        (package, their_seconds, theirs, their_value),
    ):
        print(
            f"{name:12} {who:11} fit {seconds:6.2f} s, process {whole.seconds:6.2f} s "
            f"({whole.cpu_seconds:.2f} s of CPU) and {whole.megabytes:5.0f} MB, log-likelihood {value:.4f}"
        )
    print(
        f"{name:12} the fit is {their_seconds / our_seconds:.0f} times faster, "
        f"and the process {theirs.seconds / ours.seconds:.1f} times",
        flush=True,
    )


def evaluation_seconds(respondents):
    small = fit(generated_choices(200), SPEC)
    likelihood, seconds = likelihood_of(small, generated_choices(respondents, 10, 3)), []
    with one_blas_thread():
        for attempt in range(7):
            start = time.perf_counter()
            likelihood(small.estimates + 1e-3 * attempt)
            seconds.append(time.perf_counter() - start)
    return median(seconds)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("cases", nargs="*", default=["electricity", "generated", "scaling"])
    parser.add_argument("--peer", nargs=2, default=["xlogit", sys.executable])
    arguments = parser.parse_args()
    for case in arguments.cases:
        if case != "scaling":
            compare(case, *arguments.peer)
            continue
        small, large = (apart(evaluation_seconds, n) for n in (5_000, 50_000))
        print(
            f"one evaluation: {small:.3f} s for 5,000 respondents, {large:.3f} s for 50,000: {large / small:.1f} times"
        )
