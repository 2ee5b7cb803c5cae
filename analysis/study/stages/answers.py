"""The answers of one command, read once however many stages ask: `run.once(to_analyse)`."""

from analysis.study.inputs.answers import Answers, fill_empty_store, read_answers
from analysis.study.run import Run


def as_they_stand(run: Run) -> Answers:
    """The study's answers, read as the command's options say."""
    run.progress("Reading the answers")
    flags = {name: bool(run.options.get(name)) for name in ("simulated", "everyone", "identifying")}
    return read_answers(run.study, **flags)


def to_analyse(run: Run) -> Answers:
    """The study's answers, after an empty store has been filled as `[simulate]` says."""
    fill_empty_store(run.study)
    return run.once(as_they_stand)
