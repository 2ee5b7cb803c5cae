"""Text that stays text. Streamlit reads labels as Markdown, and then swaps some signs for symbols."""

import html
import re

import streamlit as st

from survey_app.questionnaire.edition import Edition
from survey_app.questionnaire.texts import prose
from survey_app.screens.delivery import picture_address

JOINER = "\N{WORD JOINER}"  # invisible; it keeps "->", ":smile:" and addresses from being recognised


def plain(text: str) -> str:
    """`text` as a widget's label. `fields.js` undoes this in the name that screen readers are given."""
    text = re.sub(r"(?<=[<>~-])(?=[-=>])|(?<=[:@])(?=\S)|(?<=www)(?=\.)", JOINER, " ".join(text.split()))
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", text)


def data(**values: object) -> str:
    """HTML data attributes, for the script in the browser. Those that are None or False are left out."""
    given = {name: value for name, value in values.items() if value is not None and value is not False}
    return " ".join(f'data-{name.replace("_", "-")}="{html.escape(str(value))}"' for name, value in given.items())


def picture(edition: Edition, key: str, alt: str, kind: str = "picture") -> str:
    """An image tag, or nothing if the edition has no such picture."""
    address = picture_address(edition, key)
    return f'<img class="{kind}" src="{address}" alt="{html.escape(alt)}">' if address else ""


def hint(text: str) -> str:
    """A remark in grey."""
    return prose(text, attributes='class="hint"')


def notice(text: str, attributes: str = "") -> None:
    """A message that screen readers announce."""
    st.html(prose(text, attributes=f'class="notice" role="alert" {attributes}'))
