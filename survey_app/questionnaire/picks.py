"""The answers to a choice task: checking them, and what they say of each alternative.

A task's first answer is kept under its stop's id: an alternative's number, or for ranks a list of them. The rest are
`ID.worst`, `ID.accept` (the second question of a dual response) and `ID.certainty` (from 1, the least sure).
"""

from collections.abc import Mapping, Sequence
from typing import Any

from survey_app.questionnaire.answers import Refused
from survey_app.questionnaire.references import HOW_OFTEN
from survey_app.questionnaire.schema import Questionnaire
from survey_app.questionnaire.tasks import Tasks

Rows = Sequence[Mapping[str, Any]]


def is_opt_out(row: Mapping[str, Any]) -> bool:
    """Whether an alternative is the none option or the status quo."""
    return bool(row.get("none") or row.get("status_quo"))


def offered(tasks: Tasks, rows: Rows) -> list[int]:
    """The alternatives of the first question. A dual response keeps the opt-out for its second."""
    return [row["alternative"] for row in rows if not (tasks.dual_response and is_opt_out(row))]


def names_of(stop: str, tasks: Tasks) -> list[str]:
    """The names under which a task's answers are kept."""
    asked = {"worst": tasks.answer == "best_worst", "accept": tasks.dual_response, "certainty": tasks.certainty}
    return [stop, *(f"{stop}.{part}" for part, is_asked in asked.items() if is_asked)]


def checked_picks(stop: str, survey: Questionnaire, rows: Rows, entries: Mapping[str, Any]) -> dict[str, Any]:
    """The task's answers by name, or `Refused`."""
    tasks, words = survey.tasks, survey.text
    numbers = offered(tasks, rows)
    allowed: dict[str, Sequence[Any]] = {
        stop: numbers,
        f"{stop}.worst": numbers,
        f"{stop}.accept": (True, False),
        f"{stop}.certainty": range(1, len(tasks.certainty) + 1),
    }
    answers = {name: entries.get(name) for name in names_of(stop, tasks)}
    faults = {}
    for name, answer in answers.items():
        if name == stop and tasks.answer == "rank":
            if not isinstance(answer, list) or len(answer) != len(numbers) or set(answer) != set(numbers):
                faults[name] = words.ranking_needed
        elif answer not in allowed[name]:
            faults[name] = words.answer_needed
        elif name == f"{stop}.worst" and answer == answers[stop]:
            faults[name] = words.best_is_worst
    if faults:
        raise Refused(next(iter(faults.values())), faults)
    return answers


def preference_order(stop: str, count: int, answers: Mapping[str, Any]) -> list[int]:
    """The alternatives from the most preferred, as far as they were ranked. The last of `count` is the opt-out.

    Example:
        >>> preference_order("task.1", 3, {"task.1": 2, "task.1.accept": False})
        [3, 2]
    """
    first = answers[stop]
    if isinstance(first, list):
        return first
    return [count, first] if answers.get(f"{stop}.accept") is False else [first]


def outcome_columns(stop: str, tasks: Tasks, rows: Rows, answers: Mapping[str, Any]) -> list[dict[str, Any]]:
    """For each alternative, `choice`, and `rank`, `worst` or `certainty` where the tasks ask for them."""
    order = preference_order(stop, len(rows), answers)
    columns = []
    for row in rows:
        number = row["alternative"]
        cells = {
            "rank": order.index(number) + 1 if number in order else None,
            "worst": int(number == answers.get(f"{stop}.worst")),
            "certainty": answers.get(f"{stop}.certainty"),
        }
        columns.append({"choice": int(number == order[0])} | {k: v for k, v in cells.items() if k in tasks.columns})
    return columns


def facts_of_choices(survey: Questionnaire, tasks: Mapping[str, Rows], answers: Mapping[str, Any]) -> dict[str, Any]:
    """The `choices.*` that conditions can read, once every task is answered. `tasks` has the rows by stop."""
    if not all(stop in answers for stop in tasks):
        return {}
    chosen = {stop: rows[preference_order(stop, len(rows), answers)[0] - 1] for stop, rows in tasks.items()}
    declined = [is_opt_out(row) for row in chosen.values()]
    facts = {"choices.declined": _how_often(declined), "choices.times_declined": sum(declined)}
    for name, attribute in survey.attributes.items():
        facts[f"choices.chose.{name}"] = [row[name] for row in chosen.values() if row[name] in attribute.levels]
        for end, extreme in (("lowest", min), ("highest", max)) if not attribute.words else ():
            hits = [
                chosen[stop][name] == extreme(row[name] for row in rows if isinstance(row[name], int | float))
                for stop, rows in tasks.items()
            ]
            facts[f"choices.{end}.{name}"] = _how_often(hits)
    return facts


def _how_often(events: list[bool]) -> str:
    return HOW_OFTEN[any(events) + all(events)]
