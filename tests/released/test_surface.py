"""A program written against a release keeps working: each name, argument, command, flag and key is still there."""

import json
from pathlib import Path

import pytest

from analysis.study.keys.schema import Study
from survey_app.questionnaire.schema import Questionnaire
from tests.released import surface

RELEASES = [json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("*/surface.json"))]
NAMES = [(name, described) for release in RELEASES for name, described in release["names"].items()]


def broken_calls(released, today):
    """The ways in which a call that suited the `released` arguments could fail with those of `today`."""
    released, today = ([line.split() for line in lines] for lines in (released, today))
    by_name = {name: (kind, need) for name, kind, need in today}
    for position, (name, kind, need) in enumerate(released):
        if name not in by_name:
            yield f"{name} is gone"
        elif kind == "positional_or_keyword" and today[position][:2] != [name, kind]:
            yield f"{name} has moved"
        elif need == "optional" and by_name[name][1] == "required":
            yield f"{name} is now required"
    known = {name for name, _, _ in released}
    yield from (f"{name} is new and required" for name, _, need in today if name not in known and need == "required")


def test_each_kind_of_break_is_noticed():
    released = ["a positional_or_keyword required", "b positional_or_keyword optional", "c keyword_only optional"]
    today = ["d positional_or_keyword required", "b positional_or_keyword required", "a keyword_only required"]
    assert list(broken_calls(released, today)) == [
        "a has moved",
        "b is now required",
        "c is gone",
        "d is new and required",
    ]


@pytest.mark.parametrize(("name", "released"), NAMES, ids=[name for name, _ in NAMES])
def test_a_released_name_takes_the_same_calls(name, released):
    today = surface.describe(surface.find(name))
    assert list(broken_calls(released["arguments"], today["arguments"])) == []
    for member, arguments in released.get("members", {}).items():
        assert member in today["members"]
        assert list(broken_calls(arguments or [], today["members"][member] or [])) == [], member


@pytest.mark.parametrize("release", RELEASES)
def test_released_names_are_still_public(release):
    assert set(release["names"]) - {*surface.public_names(), *surface.READERS} == set()


@pytest.mark.parametrize("release", RELEASES)
def test_released_commands_and_flags_remain(release):
    today = surface.commands()
    for command, flags in release["commands"].items():
        assert set(flags) - set(today[command]) == set(), command


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize(("file", "schema"), [("study.toml", Study), ("survey.toml", Questionnaire)])
def test_released_keys_and_their_words_remain(release, file, schema):
    assert set(release[file]) - set(surface.keys(schema)) == set()
