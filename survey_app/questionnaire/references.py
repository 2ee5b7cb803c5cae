"""The names that conditions and texts can read, and where in the survey each becomes known."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from choice.design.attributes import Level
from choice.errors import InputError, suggestion
from survey_app.questionnaire.conditions import Test
from survey_app.questionnaire.questions import Page, Question
from survey_app.questionnaire.schema import Questionnaire

QUOTE = re.compile(r"\{\{ *([\w.-]+) *\}\}")
HOW_OFTEN = ("never", "sometimes", "always")
_ENDS = ("lowest", "highest")
_ENDINGS = ("complete", "screened_out", "quota_full")
_TASK_WORDS = ("task_prompt", "yes_no_prompt", "rank_prompt", "best_prompt", "worst_prompt", "dual_prompt")


@dataclass(frozen=True)
class Variable:
    """Something known of a respondent.

    Attributes:
        kind: "one" or "many" of `values`; a "number"; free "text"; or "other", which cannot be tested.
        values: All that it can be, where that is a list.
        page: The place in the outline at which it is given; -1 for arms and link parameters.
        question: The question that gives it, if one does.
    """

    kind: Literal["one", "many", "number", "text", "other"]
    values: tuple[Level, ...] = ()
    page: int = -1
    question: Question | None = None


class Use(NamedTuple):
    """A condition or a text. It can read what is given before the place `before` in the outline.

    `given` is what must hold for it to be reached at all, and `page` the place whose earlier pages have been passed.
    """

    place: str
    before: int
    page: int
    condition: Mapping[str, Test] = {}
    text: str = ""
    given: tuple[Mapping[str, Test], ...] = ()


@dataclass(frozen=True)
class References:
    """A questionnaire's variables by name, and every use of them."""

    variables: dict[str, Variable]
    uses: list[Use] = field(default_factory=list)

    @property
    def names_read(self) -> set[str]:
        """The variables that a condition or a text reads."""
        return {name for use in self.uses for name in (*use.condition, *QUOTE.findall(use.text))} & set(self.variables)


def references_of(survey: Questionnaire) -> References:
    """Gather a questionnaire's variables and their uses."""
    variables = {f"link.{name}": Variable("text") for name in survey.fielding.kept_parameters}
    variables |= {name: Variable("one", arm.levels) for name, arm in survey.arms.items()}
    for number, page in enumerate(survey.outline):
        variables |= _variables_on(page, number, survey)
    uses = []
    for use in _uses(survey):
        uses.append(use)
        for name in set(QUOTE.findall(use.text)) & set(survey.texts):
            place = f"texts.{name}, in {use.place},"
            uses += [Use(place, use.before, use.page, variant.when, variant.text) for variant in survey.texts[name]]
    return References(variables, uses)


def check_references(survey: Questionnaire) -> None:
    """Refuse a condition or a quotation that names what is not known by then."""
    references = references_of(survey)
    for use in references.uses:
        known = {name: variable for name, variable in references.variables.items() if variable.page < use.before}
        check_condition(use.condition, known, use.place)
        for name in QUOTE.findall(use.text):
            if name in survey.texts and not use.place.startswith("texts."):
                continue
            if name not in known and (survey.rich_text or name in references.variables):
                raise InputError(_unknown(name, [*known, *survey.texts], use.place))
            if name in known and is_private(name, known[name]):
                raise InputError(f"{use.place} quotes '{name}', which is identifying and never shown. Remove it.")
    tasks_at = [page.kind for page in survey.outline].index("choices")
    for name, derived in survey.derived.items():
        place = f"derived.{name}.question"
        earlier = [key for key, variable in references.variables.items() if 0 <= variable.page < tasks_at]
        if derived.question not in earlier:
            raise InputError(_unknown(derived.question, earlier, place))
        question = survey.questions.get(derived.question)
        if question is None or question.kind not in (("single", "text") if derived.table else ("map",)):
            raise InputError(f"{place} must name a question of kind {'single or text' if derived.table else 'map'}.")


def is_private(name: str, variable: Variable) -> bool:
    """Whether it is an identifying answer. The rounded distances from a home are not."""
    return bool(variable.question and variable.question.identifying and not name.startswith("km_to_"))


def check_condition(condition: Mapping[str, Test], known: Mapping[str, Variable], place: str) -> None:
    """Refuse a condition that names none of the `known` variables, or tests one for what it cannot be."""
    for name, test in condition.items():
        if name not in known:
            raise InputError(_unknown(name, list(known), place))
        variable = known[name]
        is_number = variable.kind == "number" or (
            variable.kind == "one" and not any(isinstance(value, str) for value in variable.values)
        )
        if variable.kind == "other":
            raise InputError(f"{place} tests '{name}', which has no single answer to test.")
        if test == Test():
            raise InputError(f"{place} tests '{name}' for nothing. Give an answer, or min or max.")
        if test.min is not None and test.max is not None and test.min > test.max:
            raise InputError(f"{place}: min is above max, so no answer to '{name}' meets it. Swap them.")
        if (test.min is not None or test.max is not None) and not is_number:
            raise InputError(f"{place} gives min or max for '{name}', which is not a number. List its options.")
        for value in (*test.any_of, *test.none_of):
            if variable.values and value not in variable.values:
                what = "an option of" if variable.page >= 0 else "a level of the arm"
                raise InputError(
                    f"{place}: {value!r} is not {what} '{name}'. {suggestion(str(value), variable.values)}"
                )
            if not variable.values and isinstance(value, str) == is_number:
                raise InputError(
                    f"{place}: {value!r} cannot be an answer to the {variable.kind} '{name}'. Check its quotes."
                )


def _unknown(name: str, known: list[str], place: str) -> str:
    hint = suggestion(name, known) if known else "Move that question up, or add the arm under [arms]."
    if name.startswith("link."):
        hint = "List the parameter under `parameters` in [fielding]."
    return f"{place} names '{name}', which is not an earlier question, an arm or a link parameter. {hint}"


def _variables_on(page: Page, number: int, survey: Questionnaire) -> dict[str, Variable]:
    design = survey.design
    variables = {page.id: Variable("other", page=number)}
    if page.kind == "practice":
        count = len(page.alternatives) + bool(design.opt_out)
        variables[page.id] = Variable("one", tuple(range(1, count + 1)), number)
    if page.kind == "choices":
        alternatives = tuple(range(1, design.alternatives + bool(design.opt_out) + 1))
        variables |= {f"task.{n}": Variable("one", alternatives, number) for n in range(1, design.all_tasks + 1)}
        if design.opt_out:
            variables["choices.declined"] = Variable("one", HOW_OFTEN, number)
            variables["choices.times_declined"] = Variable("one", tuple(range(design.all_tasks + 1)), number)
        for name, attribute in survey.attributes.items():
            variables[f"choices.chose.{name}"] = Variable("many", attribute.levels, number)
            if not attribute.words:
                variables |= {f"choices.{end}.{name}": Variable("one", HOW_OFTEN, number) for end in _ENDS}
    for question in page.parts:
        variables[question.id] = _answer_to(question, number)
        rows = (f"{question.id}.{key}" for key in question.statements)
        variables |= dict.fromkeys(rows, Variable("one", question.options, number, question))
        variables |= dict.fromkeys(question.distances(None), Variable("number", (), number, question))
    return variables


def _answer_to(question: Question, number: int) -> Variable:
    match question.kind:
        case "single" | "check" | "likert" | "payment_card" if not question.statements:
            return Variable("one", question.options or question.amounts, number, question)
        case "multiple":
            return Variable("many", question.options, number, question)
        case "number" | "slider":
            return Variable("number", (), number, question)
        case "text":
            return Variable("text", (), number, question)
    return Variable("other", (), number, question)


def _uses(survey: Questionnaire) -> Iterator[Use]:
    end = len(survey.outline)
    for number, page in enumerate(survey.outline):
        yield Use(f"show_if of page '{page.id}'", number, number, page.show_if)
        for part in (page, *page.questions):
            place = f"{'page' if part is page else 'question'} '{part.id}'"
            shown = (page.show_if, part.show_if)
            if part is not page:
                yield Use(f"show_if of {place}", number, number, part.show_if, given=shown)
            texts = [part.text, part.image_alt, *part.options, *part.statements.values(), *(part.ends or ())]
            yield Use(place, number, number, text=" ".join([*texts, page.heading]))
            yield Use(f"feedback of {place}", number + 1, number, text=part.feedback)
            for picture in part.pictures:
                words = f"{picture.alt} {picture.caption}"
                yield Use(f"the picture {picture.file.name} of {place}", number, number, picture.show_if, words, shown)
        if page.kind in ("choices", "practice"):
            yield Use(f"the tasks of page '{page.id}'", number, number, text=_words_of_tasks(survey))
        yield Use(f"screen_out_if of page '{page.id}'", number + 1, number, page.screen_out_if, given=(page.show_if,))
    for name, quota in survey.quotas.items():
        yield Use(f"quotas.{name}.when", end, end, quota.when)
    for name in _ENDINGS:
        yield Use(f"text.{name}", end, end, text=getattr(survey.text, name))


def _words_of_tasks(survey: Questionnaire) -> str:
    tasks = survey.tasks
    words = [tasks.footnote, tasks.status_quo_text, *tasks.labels, *(getattr(survey.text, key) for key in _TASK_WORDS)]
    for attribute in survey.attributes.values():
        words += [attribute.label or "", attribute.format, attribute.status_quo_label or "", *attribute.labels]
    return " ".join(words)
