"""What a study's own survey showed its respondents: its words, and its picture of a farm."""

from typing import TYPE_CHECKING, Any

from analysis.study.keys.schema import Study

if TYPE_CHECKING:
    from choice.welfare.changes import Wording
    from survey_app.questionnaire.schema import Questionnaire


def attribute_wording(study: Study) -> dict[str, "Wording"]:
    """Each attribute's label, and the words of its levels. A file of choices has none."""
    from choice.welfare.changes import Wording

    questionnaire = _questionnaire(study)
    if questionnaire is None:
        return {}
    return {
        name: Wording(attribute.label or name, attribute.levels, attribute.shown)
        for name, attribute in questionnaire.attributes.items()
    }


def pictured_farm(study: Study, attribute: str | None) -> dict[str, Any]:
    """The keys of `[curve]` that describe the survey's picture of a farm at the distance `attribute`, if any."""
    questionnaire = _questionnaire(study) if attribute else None
    horizon = questionnaire.horizon if questionnaire else None
    if horizon is None or horizon.attribute != attribute:
        return {}
    return {
        "kind": "offshore",
        "turbines": horizon.rows * horizon.columns,
        "tip_height_m": horizon.tip_height_m,
        "unit": horizon.unit,
    }


def _questionnaire(study: Study) -> "Questionnaire | None":
    if study.data or study.survey is None:
        return None
    from survey_app.questionnaire.schema import read_questionnaire

    return read_questionnaire(study.survey.file)
