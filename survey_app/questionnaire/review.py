"""What `check` finds in a questionnaire that could be served, but would not do what its author meant."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from choice.errors import listing
from survey_app.questionnaire.answers import slider_values
from survey_app.questionnaire.conditions import Test
from survey_app.questionnaire.edition import Edition
from survey_app.questionnaire.numbers import locale_of
from survey_app.questionnaire.photomontage import Camera
from survey_app.questionnaire.pictures import open_picture
from survey_app.questionnaire.references import QUOTE, Use, Variable

_PHONE_PX = 313  # the width of a picture in a card, on a screen of 375
_YEARS = range(1900, 2151)


def impossible_conditions(edition: Edition) -> Iterator[str]:
    """A sentence for each condition that nobody could meet."""
    for use in edition.references.uses:
        if use.condition and (reason := why_never(use, edition)):
            yield f"{use.place} can never hold: {reason}. Change the condition, or remove what it guards."


def why_never(use: Use, edition: Edition) -> str | None:
    """Why nobody could meet a condition, or None if somebody might.

    Whoever meets it was asked each question that it tests, so those questions' own conditions hold too. They have
    also passed the screening on the pages that they were sure to see.
    """
    variables, outline = edition.references.variables, edition.questionnaire.outline
    tests: dict[str, list[Test]] = {}
    seen = {number for number, page in enumerate(outline) if not page.show_if}
    waiting = [use.condition, *use.given]
    while waiting:
        for name, test in waiting.pop().items():
            variable = variables[name]
            if name not in tests and variable.page >= 0:
                seen.add(variable.page)
                waiting += [outline[variable.page].show_if, variable.question.show_if if variable.question else {}]
            tests.setdefault(name, []).append(test)
    screens = [outline[number] for number in sorted(seen) if number < use.page and outline[number].screen_out_if]
    screens = [page for page in screens if page.screen_out_if.keys() <= tests.keys()]

    possible = {}
    for name, own in tests.items():
        screened = [page.screen_out_if[name] for page in screens if name in page.screen_out_if]
        candidates = _candidates(name, variables[name], [*own, *screened])
        possible[name] = [answer for answer in candidates if all(test.holds(answer) for test in own)]
        if not possible[name]:
            also = ", and the conditions on the way to it" if len(set(own)) > 1 else ""
            return f"no value that '{name}' can have meets it{also}"
    for page in screens:
        sparing = {
            name: [answer for answer in possible[name] if not test.holds(answer)]
            for name, test in page.screen_out_if.items()
        }
        if not any(sparing.values()):
            return f"whoever would meet it is screened out on page '{page.id}'"
        if len(sparing) == 1:
            possible |= sparing
    return None


def _candidates(name: str, variable: Variable, tests: list[Test]) -> list[Any]:
    """Possible answers: at least one from each set of answers that the tests cannot tell apart."""
    question = variable.question
    named = list(dict.fromkeys(value for test in tests for value in (*test.any_of, *test.none_of)))
    if variable.kind == "one":
        return list(variable.values)
    if variable.kind == "many":
        options = [*named, *[value for value in variable.values if value not in named][:1]]
        most = min(len(tests), int(question.max or len(tests))) if question else len(tests)
        alone = set(question.exclusive if question else ())
        ticks = (list(own) for size in range(1, most + 1) for own in itertools.combinations(options, size))
        return [own for own in ticks if len(own) == 1 or alone.isdisjoint(own)] + ([] if question else [[]])
    if variable.kind == "text":
        pattern = question.pattern if question else None
        fitting = [text for text in map(str, named) if not pattern or re.fullmatch(pattern, text, re.IGNORECASE)]
        return [*(text for text in fitting if text == text.strip()), "\0 any other text"]
    assert question is not None
    if question.kind == "slider":
        return slider_values(question)
    low = 0 if name.startswith("km_to_") else -math.inf if question.min is None else question.min
    high = math.inf if question.max is None else question.max
    limits = [limit for test in tests for limit in (test.min, test.max) if limit is not None]
    edges = sorted({edge for edge in (*map(float, named), *limits, low, high) if math.isfinite(edge)})
    numbers = [*edges, *((one + other) / 2 for one, other in itertools.pairwise(edges)), edges[0] - 1, edges[-1] + 1]
    if question.whole:
        numbers = [math.floor(number) + shift for number in numbers for shift in (-1, 0, 1)]
    return [number for number in numbers if low <= number <= high]


def doubts(edition: Edition) -> Iterator[str]:
    """A sentence for each thing that respondents would probably see otherwise than was meant."""
    survey = edition.questionnaire
    if locale_of(survey.text.language) is None:
        yield f"text.language '{survey.text.language}' is unknown, so numbers are written as in English."
    for name, attribute in survey.attributes.items():
        is_year = attribute.format == "{}" and attribute.numbers and all(n in _YEARS for n in attribute.numbers)
        if is_year and attribute.grouping and not attribute.labels:
            shown = attribute.shown(attribute.levels[0], survey.text.language)
            yield f"attributes.{name} is shown as {shown}. If it is a year, add grouping = false."
        own = (survey.design.status_quo or {}).get(name)
        is_bare = isinstance(own, int | float) and own not in attribute.levels and attribute.format == "{}"
        if is_bare and attribute.labels and not attribute.status_quo_label:
            yield f"The status quo's {name} is shown as a bare {own}. Give status_quo_label under [attributes.{name}]."
    variables = edition.references.variables
    for use in edition.references.uses:
        for name in set(QUOTE.findall(use.text)) - set(variables) - set(survey.texts):
            yield f"{use.place} shows {{{{{name}}}}} as it is written, since no question, arm or text has that name."
    if unused := set(survey.arms) - edition.names_read - _in_patterns(edition):
        yield f"No condition, text or picture reads the arm {listing(sorted(unused))}, so its groups see the same."
    yield from _doubts_of_view(edition)


def _in_patterns(edition: Edition) -> set[str]:
    survey = edition.questionnaire
    patterns = [derived.place or "" for derived in survey.derived.values()]
    patterns += [survey.tasks.picture.file] if survey.tasks.picture else []
    return set(re.findall(r"\w+", " ".join(patterns)))


def _doubts_of_view(edition: Edition) -> Iterator[str]:
    horizon = edition.questionnaire.horizon
    if horizon is None:
        return
    nearest = min(edition.questionnaire.attributes[horizon.attribute].numbers)
    if horizon.photo:
        in_view = Camera(horizon, horizon.photo, *open_picture(horizon.photo.file).size).towers_in_view(nearest)
        frame, remedy = "The photograph", "Use a wider one, or move farm_at."
    elif horizon.whole_farm:
        in_view = horizon.towers_within(horizon.width_px(nearest), nearest)
        frame, remedy = "The picture", "Draw fewer columns."
    else:
        in_view = horizon.towers_within(_PHONE_PX, nearest)
        frame, remedy = "A phone", "Add whole_farm = true under [horizon]."
    if in_view < (count := horizon.rows * horizon.columns):
        yield (
            f"{frame} shows {in_view} of the {count} towers at {nearest:g} {horizon.unit}, which makes a near farm "
            f"look smaller than it is. {remedy}"
        )


def description(edition: Edition) -> Iterator[str]:
    """How the questionnaire was read."""
    survey = edition.questionnaire
    yield f"Survey: {len(survey.pages)} pages, {len(edition.versions):,} versions of the tasks."
    for name, arm in survey.arms.items():
        groups = (f"{level} ({share:.0%})" for level, share in zip(arm.levels, arm.shares, strict=True))
        yield f"Arm {name}: {listing(groups, 50)}."
    status_quo: Mapping[str, Any] = survey.design.status_quo or {}
    if own := [
        f"{name} = {level}" for name, level in status_quo.items() if level not in survey.attributes[name].levels
    ]:
        yield f"Only the status quo has {listing(own)}."
    for question in survey.questions.values():
        if question.kind == "map":
            frame = question.frame
            wide = frame.distance_km(frame.point_at(0, 0.5), frame.point_at(1, 0.5))
            tall = frame.distance_km(frame.point_at(0.5, 0), frame.point_at(0.5, 1))
            centre = frame.point_at(0.5, 0.5)
            places = (f"{name} {frame.distance_km(centre, place):.1f} km" for name, place in question.places.items())
            yield f"Map {question.id}: {wide:.1f} by {tall:.1f} km. From its centre: {listing(places) or 'no places'}."
