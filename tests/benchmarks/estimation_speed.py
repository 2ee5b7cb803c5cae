"""The mixed logit beside xlogit: same Halton draws, default starts, standard errors included.

    python -m tests.benchmarks.estimation_speed

Each fit runs in a process of its own, so that its peak memory is its own. Our kernels are compiled first.
"""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from choice.models import ModelSpec, fit
from choice.models.estimation.fitting import one_blas_thread
from choice.models.estimation.likelihoods import build_likelihood
from choice.models.specification.sample import build_sample, learn_parameters
from tests.generated import TRUTH, generated_choices
from tests.shared import reference_model

SPEC = ModelSpec(terms={t: "fixed" if t == "cost" else "normal" for t in TRUTH}, sequence="halton", draws=500)


def case(name):
    if name == "electricity":
        return reference_model("electricity", "mxl_1500")[:2]
    return generated_choices(5000, 10, 3), SPEC


def with_xlogit(data, spec):
    from xlogit import MixedLogit

    frame, model = data.frame, MixedLogit()
    people = frame["respondent"].cat.codes.to_numpy()
    model.fit(
        X=frame[list(spec.terms)].to_numpy(float),
        y=frame["choice"].to_numpy(),
        varnames=list(spec.terms),
        alts=frame["alternative"].cat.codes.to_numpy(),
        ids=frame.groupby(["respondent", "task"], observed=True).ngroup().to_numpy(),
        panels=people,
        randvars={term: "n" for term, distribution in spec.terms.items() if distribution == "normal"},
        n_draws=spec.draws,
        verbose=0,
    )
    return model.loglikelihood


def timed(name, engine):
    data, spec = case(name)
    fit(generated_choices(50), SPEC.changed(draws=10))
    start = time.perf_counter()
    value = with_xlogit(data, spec) if engine == "xlogit" else fit(data, spec).log_likelihood
    return time.perf_counter() - start, value, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def evaluation_seconds(respondents):
    data = generated_choices(respondents, 10, 3)
    parameters = learn_parameters(data, SPEC)
    likelihood = build_likelihood(build_sample(data, parameters), parameters)
    theta = fit(generated_choices(200), SPEC).estimates.copy()
    times = []
    with one_blas_thread():
        for _ in range(7):
            start = time.perf_counter()
            likelihood(theta)
            times.append(time.perf_counter() - start)
    return sorted(times)[3]


def apart(function, *arguments):
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


if __name__ == "__main__":
    for name in ("electricity", "generated"):
        results = {engine: apart(timed, name, engine) for engine in ("windchoice", "xlogit")}
        for engine, (seconds, value, megabytes) in results.items():
            print(f"{name:12} {engine:11} {seconds:7.2f} s {megabytes:6.0f} MB  log-likelihood {value:.4f}")
        print(f"{name:12} {results['xlogit'][0] / results['windchoice'][0]:.0f} times faster", flush=True)
    small, large = (apart(evaluation_seconds, n) for n in (5_000, 50_000))
    print(f"one evaluation: {small:.3f} s for 5,000 respondents, {large:.3f} s for 50,000: {large / small:.1f} times")
