"""The fields of one screen: Streamlit's widgets, and how to read each back as an entry."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import streamlit as st

from survey_app.flow import State
from survey_app.questionnaire.answers import Entries
from survey_app.questionnaire.texts import Texts
from survey_app.questionnaire.wording import Wording, filled
from survey_app.screens.markup import JOINER, hint, plain
from survey_app.store.fieldwork import Browser

Reader = Callable[[], Any]
_LONGEST_IN_A_LIST = 30  # characters; a phone's drop-down list cuts longer options short


@dataclass
class Form:
    """`keys` has each field's widget by the name of its answer, so that a field at fault can be marked."""

    state: State
    keys: dict[str, str] = field(default_factory=dict)
    readers: dict[str, Reader] = field(default_factory=dict)

    @cached_property
    def texts(self) -> Texts:
        """The survey's texts, for this respondent."""
        return Texts(self.state.edition, self.state.route.known)

    @property
    def words(self) -> Wording:
        """The survey's own words."""
        return self.state.edition.questionnaire.text

    def entries(self) -> Entries:
        """What has been entered."""
        return Entries({name: read() for name, read in self.readers.items()})

    def key(self, name: str, kind: str = "") -> str:
        """The key of a field's widget. `kind` is for the style and the script."""
        return self.keys.setdefault(name, f"entry-{self.state.step}-{len(self.keys)}{f'-{kind}' if kind else ''}")

    def earlier(self, owner: str, name: str | None = None) -> Any:
        """The answer to show again after Back: that of the question or task `owner`, or its part `name`."""
        return None if self.state.hides(owner) else self.state.answers.get(name or owner)

    def remark(self, owner: str, required: bool = True) -> str:
        """What to say under a question or task that is locked, hidden or optional."""
        if owner in self.state.locked:
            return hint(self.words.locked)
        if self.state.hides(owner):
            return hint(self.words.kept)
        return "" if required else hint(self.words.optional)

    def radio(
        self,
        key: str,
        prompt: str,
        options: Mapping[Any, str],
        earlier: Any,
        *,
        visible: bool = False,
        across: bool = False,
        locked: bool = False,
    ) -> Reader:
        """One of `options`, which gives the words for each value."""
        # Streamlit tells options apart by their labels, so labels that look alike get invisible tails.
        labels: dict[str, Any] = {}
        for value, text in options.items():
            shown = plain(text)
            while shown in labels:
                shown += JOINER
            labels[shown] = value
        st.radio(
            plain(prompt),
            list(labels),
            _index(list(options), earlier),
            key=key,
            horizontal=across,
            disabled=locked,
            label_visibility="visible" if visible else "collapsed",
        )
        return lambda: labels.get(st.session_state.get(key, ""))

    def dropdown(
        self, key: str, prompt: str, options: Mapping[Any, str], earlier: Any, visible: bool, locked: bool = False
    ) -> Reader:
        """One of `options`, from a list that opens."""
        st.selectbox(
            plain(prompt),
            list(options),
            _index(list(options), earlier),
            format_func=options.__getitem__,
            key=key,
            placeholder=self.words.select,
            filter_mode=None,
            disabled=locked,
            label_visibility="visible" if visible else "collapsed",
        )
        return lambda: st.session_state.get(key)

    def ranking(self, key: str, items: Mapping[Any, str], earlier: Sequence[Any] | None, locked: bool) -> Reader:
        """`items` in order: an item for each place, or, where their words are long, a place for each item."""
        places = {place: filled(self.words.rank, {"number": place + 1}) for place in range(len(items))}
        with st.container(key=key):
            if max(map(len, items.values())) <= _LONGEST_IN_A_LIST:
                by_place = [
                    self.dropdown(f"{key}-{place}", words, items, earlier[place] if earlier else None, True, locked)
                    for place, words in places.items()
                ]
                return lambda: [read() for read in by_place]
            by_item = {
                item: self.dropdown(f"{key}-{n}", words, places, _index(earlier or (), item), True, locked)
                for n, (item, words) in enumerate(items.items())
            }
        return lambda: [next((item for item, read in by_item.items() if read() == place), None) for place in places]

    def carrier(self, key: str, value: str = "") -> Reader:
        """A hidden box, in which the browser's script leaves what none of Streamlit's widgets can take, as JSON."""
        st.text_input(key, value, key=f"carry-{key}", label_visibility="collapsed", autocomplete="off")

        def read() -> Any:
            try:
                return json.loads(st.session_state.get(f"carry-{key}", ""))
            except ValueError:
                return None

        return read


def browser_from(report: Any) -> Browser:
    """What the script said of the browser. A client that runs no script says nothing."""
    if not isinstance(report, dict):
        return Browser("none")
    width, mark = report.get("width"), report.get("mark")
    return Browser(
        kind="automated" if report.get("automated") else "ordinary",
        width_px=width if type(width) is int and 0 < width < 100_000 else None,
        mark=mark[:64] if isinstance(mark, str) else None,
    )


def _index(options: Sequence[Any], earlier: Any) -> int | None:
    return options.index(earlier) if earlier in options else None
