"""Reading choices from text."""

import pytest

from choice.data import read_choices
from tests.choice.data.saving import write


@pytest.fixture
def read(tmp_path):
    """`design` and `traits` are given as their files' text too."""

    def read(text, name="choices.csv", **keys):
        for key in {"design", "traits"} & set(keys):
            keys[key] = write(tmp_path / f"{key}.{'ngd' if '||' in keys[key] else 'csv'}", keys[key])
        return read_choices(write(tmp_path / name, text), **keys)

    return read
