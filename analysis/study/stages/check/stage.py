"""The entry of `check`. Each part loads its libraries only if the study has that part."""

from analysis.geo.files import require_layer
from analysis.study.run import Run
from analysis.study.stages.check.findings import Findings
from choice.config import files_in
from choice.errors import InputError
from choice.notes import collected_notes


def inspect(run: Run) -> Findings:
    """Check each input on its own, so that one fault hides no other."""
    study, found = run.study, Findings()
    for path in files_in(study):
        with found.noting():
            require_layer(path)
    with collected_notes() as notes:
        if study.survey:
            _survey(run, found)
        if study.data or study.model:
            with found.noting():
                _choices(run, found)
        if study.curve or study.site or study.assess:
            _curves_and_layers(run, found)
    found.lines = list(dict.fromkeys(found.lines))
    found.warnings = list(dict.fromkeys([*run.reading_notes, *notes, *found.warnings]))
    return found


def _survey(run: Run, found: Findings) -> None:
    from analysis.study.inputs.survey import check_survey

    survey = check_survey(run.need(run.study.survey, "survey"), run.study.exclude)
    found.lines += survey.understood
    found.warnings += survey.warnings
    for problem in survey.problems:
        with found.noting():
            raise InputError(problem)


def _choices(run: Run, found: Findings) -> None:
    from analysis.study.stages import answers
    from analysis.study.stages.check.choices import check_choices

    try:
        loaded = run.once(answers.as_they_stand)
    except InputError as error:
        if run.study.data:
            raise
        found.lines.append(f"The model is not checked: {error}")  # a survey has no answers before it is fielded
        return
    check_choices(loaded, run.study.model, run.study.curve, found)


def _curves_and_layers(run: Run, found: Findings) -> None:
    from analysis.study.stages.check.curves import checked_curves

    study = run.study
    if study.site:
        with found.noting():
            run.need(study.curve, "curve")
    if study.assess:
        with found.noting():
            run.need(study.site, "site")
    if study.curve and study.curve.needs_model:
        with found.noting():
            run.need(study.model, "model")
    curves = checked_curves(study, found)
    if study.site:
        from analysis.study.stages.check.layers import check_layers

        run.progress("Reading the layers")
        check_layers(study, study.site, curves, found)
