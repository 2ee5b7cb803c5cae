"""How much the mixed logit owes to its draws.

    python -m tests.benchmarks.simulation_error [seeds] [draws]

`seeds` fits each panel with its defaults under eight seeds. `draws` measures fits of `electricity` against one on
65,536 adapted draws. Its Halton draws are xlogit's own, so they give xlogit's error. Times are of the CPU.
"""

import sys
import time

import numpy as np

from choice.models import ModelSpec, fit
from tests.generated import TRUTH, generated_choices
from tests.shared import reference_model

NORMALS = ModelSpec(terms={name: "fixed" if name == "cost" else "normal" for name in TRUTH})


def panels():
    data, spec, _ = reference_model("electricity", "mxl_100")
    yield "electricity", data, ModelSpec(terms=spec.terms)
    data, spec, _ = reference_model("river_quality", "mxl_500")
    yield "river quality, lognormal cost", data, ModelSpec(terms=spec.terms | {"cost": "negative_lognormal"})
    for tasks in (5, 20, 50, 200):
        yield f"300 generated respondents, {tasks} tasks", generated_choices(300, tasks), NORMALS


def timed_fit(data, spec):
    start = time.process_time()
    return fit(data, spec), time.process_time() - start


def over_seeds():
    for name, data, spec in panels():
        fits, seconds = zip(*(timed_fit(data, spec.changed(seed=seed)) for seed in range(8)), strict=True)
        assert all(each.converged for each in fits)
        values = [each.log_likelihood for each in fits]
        in_errors = np.ptp([each.estimates for each in fits], axis=0) / fits[0].table()["std_error"]
        reported = np.mean([each.simulation_error.log_likelihood for each in fits])
        print(
            f"{name:38} ranges: log-likelihood {np.ptp(values):.2f}, estimates {in_errors.max():.3f} s.e.; "
            f"deviation {np.std(values, ddof=1):.2f}, reported {reported:.2f}; "
            f"draws {sorted({each.spec.draws for each in fits})}; {np.median(seconds):.2f} s",
            flush=True,
        )


def over_draws():
    _, data, spec = next(panels())
    exact = fit(data, spec.changed(draws=65_536, seed=99))
    halton = [{"sequence": "halton", "draws": count} for count in (1500, 6000, 24_000)]
    for keys in (*halton, {"draws": 16}, {"draws": 32}, {"draws": 128}, {}):
        result, seconds = timed_fit(data, spec.changed(**keys))
        gaps = result.parameters.with_positive_spreads(result.estimates) - exact.estimates
        print(
            f"{result.spec.draws:6} {result.spec.sequence:8} {seconds:6.2f} s; off by "
            f"{abs(result.log_likelihood - exact.log_likelihood):.2f} in log-likelihood, and at most "
            f"{(np.abs(gaps) / exact.table()['std_error']).max():.3f} s.e.",
            flush=True,
        )


if __name__ == "__main__":
    fit(generated_choices(50), NORMALS.changed(draws=10))
    for part in sys.argv[1:] or ["seeds", "draws"]:
        {"seeds": over_seeds, "draws": over_draws}[part]()
