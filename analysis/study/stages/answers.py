"""The answers of one command, read once however many stages ask: `run.once(to_analyse)`."""

from analysis.study.inputs.answers import Answers, fill_empty_store, load_for_export
from analysis.study.run import Run


def as_they_stand(run: Run) -> Answers:
    """The study's answers, read as the command's options say."""
    return run.once(load_for_export)


def to_analyse(run: Run) -> Answers:
    """The study's answers, after an empty store has been filled as `[simulate]` says."""
    fill_empty_store(run.study)
    return run.once(as_they_stand)
