"""The model that `estimate` stored."""

from analysis.study.results.folder import Results
from choice.models import Fit


def load_fit(results: Results) -> Fit:
    """The study's model."""
    return Fit.load(results.path("model.json"))
