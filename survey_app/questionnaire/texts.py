"""The researcher's texts as one respondent sees them. What respondents entered is always plain text."""

import html
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from markdown_it import MarkdownIt

from survey_app.questionnaire.conditions import holds
from survey_app.questionnaire.edition import Edition
from survey_app.questionnaire.numbers import written
from survey_app.questionnaire.references import QUOTE

_MARKDOWN = MarkdownIt("zero").enable(["emphasis", "link", "heading", "list", "escape", "newline"])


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


@lru_cache(maxsize=1024)
def rich_prose(text: str, kind: str = "") -> str:
    """`text` as HTML with bold, italics, links, lists and subheadings. HTML in it stays text.

    Example:
        >>> rich_prose("**No** <noise>").strip()
        '<p><strong>No</strong> &lt;noise&gt;</p>'
    """
    tokens = _MARKDOWN.parse(text)
    for token in tokens:
        if token.type.startswith("heading"):
            token.tag = "h3"  # under the survey's title and the page's heading
        if token.type == "paragraph_open" and kind:
            token.attrSet("class", kind)
        for child in token.children or ():
            if child.type == "link_open":
                child.attrs |= {"target": "_blank", "rel": "noopener noreferrer"}
    return _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})


@dataclass(frozen=True)
class Texts:
    """Fills in `{{name}}` from what is `known` of a respondent."""

    edition: Edition
    known: Mapping[str, Any]

    def plain(self, text: str) -> str:
        """`text` for a label."""
        return self._quoting(self._with_variants(text), str)

    def html(self, text: str, kind: str = "") -> str:
        """`text` as paragraphs of the CSS class `kind`. Answers go in last, so that none is read as markup."""
        text = self._with_variants(text)
        if self.edition.questionnaire.rich_text:
            return self._quoting(rich_prose(text, kind), html.escape)
        return self._quoting(prose(text, attributes=f'class="{kind}"' if kind else ""), html.escape)

    def spoken(self, text: str) -> str:
        """The words of `text` alone, to name a field for screen readers."""
        spaced = re.sub(r"</(p|li|h3)>", " ", self.html(text))
        return " ".join(html.unescape(re.sub(r"<[^>]*>", "", spaced)).split())

    def _with_variants(self, text: str) -> str:
        texts = self.edition.questionnaire.texts

        def wording(match: re.Match[str]) -> str:
            if match[1] not in texts:
                return match[0]
            return next((variant.text for variant in texts[match[1]] if holds(variant.when, self.known)), "")

        return QUOTE.sub(wording, text)

    def _quoting(self, text: str, escape: Callable[[str], str]) -> str:
        names = self.edition.names_read
        return QUOTE.sub(lambda match: escape(self._answer(match[1])) if match[1] in names else match[0], text)

    def _answer(self, name: str) -> str:
        question = self.edition.references.variables[name].question
        answer = self.known.get(name)
        if answer is None or isinstance(answer, dict):
            return ""
        parts = []
        for part in answer if isinstance(answer, list) else [answer]:
            if isinstance(part, str):
                parts.append(self.known[question.other_name] if question and part == question.other else part)
            else:  # a number that was typed may be a year, so it is not grouped
                is_typed = question is not None and question.kind == "number"
                number = written(part, self.edition.questionnaire.text.language, grouping=not is_typed)
                parts.append((question.format if question else "{}").replace("{}", number))
        return ", ".join(parts)
