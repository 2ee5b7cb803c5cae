"""The panel mixed logit as users of other packages fit it. Nothing of ours is imported.

    python tests/benchmarks/peer_logits.py PACKAGE CHOICES.csv DRAWS TERM=DISTRIBUTION...

It prints the seconds that the fit took, and its log-likelihood.
"""

import sys
import time
from functools import reduce
from operator import add

import pandas as pd


def _columns(frame, terms):
    alternative = "alternative" if "alternative" in frame else "alt"
    return {
        "X": frame[list(terms)].to_numpy(float),
        "y": frame["choice"].to_numpy(),
        "varnames": list(terms),
        "alts": pd.factorize(frame[alternative])[0],
        "ids": frame.groupby(["respondent", "task"], observed=True).ngroup().to_numpy(),
        "panels": pd.factorize(frame["respondent"])[0],
        "randvars": {term: "n" for term, distribution in terms.items() if distribution == "normal"},
    }


def fit_with_xlogit(frame, terms, draws):
    from xlogit import MixedLogit

    model = MixedLogit()
    model.fit(**_columns(frame, terms), n_draws=draws, verbose=0)
    return model


def with_xlogit(frame, terms, draws):
    return fit_with_xlogit(frame, terms, draws).loglikelihood


def with_jaxlogit(frame, terms, draws):
    import jax

    jax.config.update("jax_enable_x64", True)
    from jaxlogit.mixed_logit import ConfigData, MixedLogit

    columns, model = _columns(frame, terms), MixedLogit()
    config = ConfigData(panels=columns.pop("panels"), n_draws=draws)
    model.fit(**columns, config=config, verbose=0)
    return model.loglikelihood


def with_torchdcm(frame, terms, draws):
    """TorchDCM gives all respondents one set of pseudo-random draws, so its likelihood is not the others'."""
    from torchdcm import Beta, ChoiceDataset, MixedLogit, RandomCoefficient, UtilitySpec

    columns = _columns(frame, terms)
    table = frame.assign(observation=columns["ids"], option=columns["alts"].astype(str))
    data = ChoiceDataset.from_long(
        table, obs_id="observation", alt_id="option", choice="choice", variables=terms, individual_id="respondent"
    )
    spec = UtilitySpec()
    for option in table["option"].unique():
        spec.utility(option, reduce(add, [Beta(term) * term for term in terms]))
    random = [RandomCoefficient(term) for term in columns["randvars"]]
    return MixedLogit(spec, random, n_draws=draws).fit(data).loglike


if __name__ == "__main__":
    package, path, draws, *terms = sys.argv[1:]
    frame = pd.read_csv(path)
    __import__(package)
    start = time.perf_counter()
    value = globals()[f"with_{package}"](frame, dict(term.split("=") for term in terms), int(draws))
    print(time.perf_counter() - start, float(value))
