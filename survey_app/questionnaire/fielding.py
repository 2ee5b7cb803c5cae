"""Who takes the survey, and where they go afterwards: `[arms]`, `[quotas]` and `[fielding]`."""

import re
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from choice.config import Positive, Section
from choice.design.attributes import Levels
from survey_app.questionnaire.conditions import Condition

TOKEN_PARAMETER = "resume"
_PANELS = {"prolific": ("PROLIFIC_PID", "STUDY_ID", "SESSION_ID"), "mturk": ("workerId", "assignmentId", "hitId")}
_LONGEST_PARAMETER = 200
# What panels and mail merges leave in a link that they did not fill in.
_PLACEHOLDER = re.compile(
    r"""
    [$%#@*]? [\[{<(] .* [\]}>)] [$%#@*]?     # [%RID%]  ${e://Field/id}  <ID>  {RID}
    | [%#$@*\ufffd] .* [%#$@*] | __.+__      # %RID%  ##ID##  *|UNIQID|*
    | \$[a-z_]+ | x{3,} | null | undefined | none | nan | n/a | .*not_available
    """,
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)


class Arm(Section):
    """A split sample: each respondent is given one of `levels` at consent, in the proportions of `weights`."""

    levels: Levels = Field(min_length=2, max_length=50)
    weights: tuple[Positive, ...] = ()

    @property
    def shares(self) -> list[float]:
        """Each level's share of the sample."""
        weights = self.weights or [1] * len(self.levels)
        return [weight / sum(weights) for weight in weights]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len(set(self.levels)) < len(self.levels) or "" in self.levels:
            raise ValueError("levels has an empty level, or two alike. Correct it.")
        if len({isinstance(level, str) for level in self.levels}) > 1:
            raise ValueError("levels mixes numbers and text. Put quotes around all of them, or none.")
        if len(self.weights) not in (0, len(self.levels)):
            raise ValueError(f"weights needs one number for each of the {len(self.levels)} levels.")
        return self


class Quota(Section):
    """At most `limit` respondents for whom `when` holds; with no condition, of everyone."""

    limit: int = Field(ge=0)
    when: Condition = Field(default_factory=dict)


def _web_address(url: str) -> str:
    if not url.startswith(("https://", "http://")):
        raise ValueError("a redirect must start with https:// or http://.")
    return url


def _regular_expression(pattern: str) -> str:
    try:
        re.compile(pattern)
    except re.error as error:
        raise ValueError(f"this is no regular expression ({error.msg}). Write it in single quotes.") from None
    return pattern


class Exit(Section):
    """Where a respondent goes at the end. `url` may hold link parameters, such as {PROLIFIC_PID}."""

    url: Annotated[str, AfterValidator(_web_address)] | None = None
    code: str | None = None


class Fielding(Section):
    """The `[fielding]` table."""

    panel: Literal["prolific", "mturk"] | None = None
    id_parameter: str | None = Field(default=None, min_length=1, max_length=100)
    id_pattern: Annotated[str, AfterValidator(_regular_expression)] | None = None
    parameters: tuple[Annotated[str, Field(min_length=1, max_length=100)], ...] = ()
    back: bool = True
    progress: bool = True
    mark_browsers: bool = False
    hold_minutes: Positive = 60
    kiosk_reset_minutes: Positive = 5
    complete: Exit = Exit()
    declined: Exit = Exit()
    screened_out: Exit = Exit()
    quota_full: Exit = Exit()

    @property
    def panel_id(self) -> str | None:
        """The link parameter that identifies a person."""
        return self.id_parameter or (_PANELS[self.panel][0] if self.panel else None)

    @property
    def kept_parameters(self) -> list[str]:
        """The link parameters to store."""
        return list(dict.fromkeys(filter(None, (self.panel_id, *_PANELS.get(self.panel or "", ()), *self.parameters))))

    def kept_from(self, query: Mapping[str, str]) -> dict[str, str]:
        """The parameters of a link that are kept: not one that a panel left unfilled, nor an id of the wrong form.

        Example:
            >>> Fielding(id_parameter="pid", parameters=["wave"]).kept_from({"pid": "[%RID%]", "wave": "2"})
            {'wave': '2'}
        """
        kept = {}
        for name in self.kept_parameters:
            value = query.get(name, "").replace("\0", "").strip()
            if value and "{{" not in value and (name != self.panel_id or self._is_id(value)):
                kept[name] = value[:_LONGEST_PARAMETER]
        return kept

    def _is_id(self, value: str) -> bool:
        if self.id_pattern:
            return re.fullmatch(self.id_pattern, value) is not None
        return not _PLACEHOLDER.fullmatch(value) and value.casefold() != str(self.panel_id).casefold()

    @model_validator(mode="after")
    def _redirects_can_be_filled(self) -> Self:
        if self.id_pattern and not self.panel_id:
            raise ValueError("id_pattern needs a panel or an id_parameter. Add one.")
        if TOKEN_PARAMETER in self.kept_parameters:
            raise ValueError(f"the link parameter '{TOKEN_PARAMETER}' is the survey's own. Use another name.")
        for key, way_out in self:
            for name in re.findall(r"\{([^{}]*)\}", way_out.url or "") if isinstance(way_out, Exit) else ():
                if name not in self.kept_parameters:
                    raise ValueError(
                        f"{key}.url holds {{{name}}}, which is not a link parameter that is kept. "
                        "Correct it, or list it under parameters."
                    )
        return self
