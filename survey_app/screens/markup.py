"""Text that stays text. Streamlit reads labels as Markdown, and then swaps some signs for symbols."""

import html
import json
import re
from pathlib import Path

import streamlit as st

_JOINER = "\N{WORD JOINER}"  # invisible; it keeps "->", ":smile:" and addresses from being recognised
STYLE = Path(__file__).with_name("style.css").read_text(encoding="utf-8")
_BEHAVIOUR = Path(__file__).with_name("behaviour.js").read_text(encoding="utf-8")


def plain(text: str) -> str:
    """`text` as a widget's label."""
    text = re.sub(r"(?<=[<>~-])(?=[-=>])|(?<=[:@])(?=\S)|(?<=www)(?=\.)", _JOINER, " ".join(text.split()))
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", text)


def prose(text: str, tag: str = "p", attributes: str = "") -> str:
    """`text` as HTML: a blank line starts a paragraph, and lines that start with "- " make a list."""
    blocks = []
    for block in re.split(r"\n\s*\n", text.strip()) if text.strip() else ():
        first, *items = re.split(r"(?m)^\s*- ", block) if "\n" in block else [block]
        if first.strip():
            blocks.append(f"<{tag} {attributes}>{html.escape(first.strip())}</{tag}>")
        if items:
            blocks.append(f"<ul>{''.join(f'<li>{html.escape(item.strip())}</li>' for item in items)}</ul>")
    return "".join(blocks)


def picture(data_url: str, alt: str, kind: str = "picture") -> str:
    """An image tag."""
    return f'<img class="{kind}" src="{data_url}" alt="{html.escape(alt)}">'


def notice(text: str) -> None:
    """A message that screen readers announce."""
    st.html(prose(text, attributes='class="notice" role="alert"'))


def behave(**settings: object) -> None:
    """Run `behaviour.js` in the browser. It runs again whenever `settings` change."""
    argument = json.dumps(settings).replace("<", r"\u003c")
    st.html(f"<script>({_BEHAVIOUR.strip().removesuffix(';')})({argument})</script>", unsafe_allow_javascript=True)
