"""Each public function explains itself, and the examples in all docstrings run."""

import doctest
import inspect
import re

import pytest

from tests.released import surface

PUBLIC = {name: surface.find(name) for name in sorted({*surface.public_names(), *surface.READERS})}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}
WITH_EXAMPLES = [module for module in surface.public_modules() if ">>> " in inspect.getsource(module)]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_gives_its_arguments_and_what_it_returns(name):
    text = inspect.getdoc(FUNCTIONS[name])
    described = " ".join(re.findall(r"^    ([\w*, ]+):", text.partition("Args:")[2], re.MULTILINE))
    assert set(inspect.signature(FUNCTIONS[name]).parameters) - set(re.findall(r"\w+", described)) == set()
    assert "Returns:" in text


def test_most_public_functions_have_an_example():
    assert sum(">>> " in inspect.getdoc(function) for function in FUNCTIONS.values()) >= len(FUNCTIONS) / 2


@pytest.mark.parametrize("module", WITH_EXAMPLES, ids=lambda module: module.__name__)
def test_examples_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(module, optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    assert outcome.attempted and not outcome.failed
