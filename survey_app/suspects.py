"""Signs that a response comes from a program, or from someone who has answered before. They prove nothing."""

import statistics
from collections.abc import Iterator, Sequence

from survey_app.store.records import Response

_FEWEST_PAGES, _QUICKEST_READING_SECONDS = 5, 1.0
_SHORTEST_TELLING_TEXT = 40


def sign_of_bot(response: Response) -> str | None:
    """Why the response may come from a program."""
    if response.browser in ("automated", "none"):
        return "automated browser" if response.browser == "automated" else "no browser"
    seconds = response.seconds.values()
    if len(seconds) >= _FEWEST_PAGES and statistics.median(seconds) < _QUICKEST_READING_SECONDS:
        return "under a second a page"
    return None


def duplicates(responses: Sequence[Response]) -> dict[int, tuple[int, str]]:
    """For each respondent who repeats an earlier one, that one's number and what they share."""
    first: dict[tuple[str, str], int] = {}
    found: dict[int, tuple[int, str]] = {}
    for response in responses:
        for what, value in _traces(response):
            earlier = first.setdefault((what, value), response.id)
            if earlier != response.id:
                found.setdefault(response.id, (earlier, what))
    return found


def _traces(response: Response) -> Iterator[tuple[str, str]]:
    if response.mark:
        yield "same browser", response.mark
    for question in response.state.edition.questionnaire.questions.values():
        answer = response.state.route.answers.get(question.id)
        if question.kind != "text" or not answer or answer == question.example:
            continue
        words = answer.casefold().split()
        if len(words) == 1 and "@" in words[0].strip("@"):
            yield "same email address", words[0]
        elif len(answer) >= _SHORTEST_TELLING_TEXT and not question.identifying:
            yield "same long text", " ".join(words)
