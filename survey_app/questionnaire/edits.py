"""Which edits a survey can take once people have answered it."""

from choice.errors import InputError, listing
from survey_app.questionnaire.schema import Questionnaire


def check_edit(fielded: Questionnaire, edited: Questionnaire) -> None:
    """Refuse an edit after which old and new answers would not mean the same thing."""
    before, after = _meaning(fielded), _meaning(edited)
    if changed := [what for what in before if what in after and before[what] != after[what]]:
        raise InputError(
            f"people have already answered this survey, and the edit changes {listing(changed)}. "
            "Undo that, give a changed question a new id, or start afresh with another store under [survey]."
        )


def _meaning(survey: Questionnaire) -> dict[str, object]:
    design, tasks = survey.design, survey.tasks
    meaning: dict[str, object] = {
        "the attributes or their levels": {name: attribute.levels for name, attribute in survey.attributes.items()},
        "the derived attributes": {
            name: (isinstance(derived.default, str), derived.place, derived.unit, derived.within)
            for name, derived in survey.derived.items()
        },
        "the number of alternatives or the opt-out": (design.alternatives, design.none, design.status_quo),
        "the alternatives' labels": tasks.labels,
        "how the tasks are answered": (tasks.answer, tasks.dual_response, len(tasks.certainty)),
        "the arms or their levels": {name: arm.levels for name, arm in survey.arms.items()},
        "which respondents a quota counts": {name: quota.when for name, quota in survey.quotas.items()},
    }
    for name, question in survey.questions.items():
        meaning[f"the kind, options or privacy of question '{name}'"] = (
            question.kind,
            set(question.options),
            set(question.statements),
            question.correct,
            question.identifying,
            question.amounts,
            (question.min, question.max) if question.kind == "slider" else None,
        )
        meaning |= {f"where the place '{place}' lies": point for place, point in question.places.items()}
    return meaning
