"""Small questionnaires, and respondents who take them without a browser."""

from survey_app import flow
from survey_app.questionnaire.edition import build_edition
from survey_app.store.fieldwork import new_token

DESIGN = """
[attributes.price]
levels = [1, 2, 3]
prior = -0.5
[attributes.site]
levels = ["land", "sea"]
prior = 0.5
[design]
tasks = 2
versions = 4
"""
PAGES = """
[[pages]]
id = "town"
kind = "single"
text = "Where do you live?"
options = ["North", "South", "Abroad"]
screen_out_if = { town = "Abroad" }
[[pages]]
id = "tasks"
kind = "choices"
[[pages]]
id = "email"
kind = "text"
text = "Your address?"
required = false
identifying = true
[[pages]]
id = "remark"
kind = "text"
text = "Anything else?"
"""
PLAIN = DESIGN + PAGES
ANSWERS = ("North", 1, 2, "ada@example.org", "Nothing")


def page(kind, *lines, name="q"):
    return "\n".join(["[[pages]]", f'id = "{name}"', f'kind = "{kind}"', 'text = "?"', *lines, ""])


def quota(limit):
    return f'[quotas.north]\nlimit = {limit}\nwhen = {{ town = "North" }}\n'


def write_study(folder, survey, study=""):
    """`study` goes on from the [survey] table."""
    (folder / "survey.toml").write_text(survey, encoding="utf-8")
    (folder / "study.toml").write_text(f'[survey]\nfile = "survey.toml"\n{study}', encoding="utf-8")
    return folder / "study.toml"


def edition_of(folder, survey):
    return build_edition(write_study(folder, survey).with_name("survey.toml"))


def take(fieldwork, *entries, **parameters):
    """A new respondent who consents, and enters `entries`."""
    return go_on(fieldwork, fieldwork.begin(new_token(), parameters, 1.0), *entries)


def go_on(fieldwork, respondent, *entries):
    for entry in entries:
        respondent = fieldwork.submit(respondent, entry)
    return respondent


def walk(edition, *entries):
    """The state after consent and `entries`, with no store."""
    state = flow.State(edition, version=1)
    for entry in (True, *entries):
        state = flow.advance(state, entry)[0]
    return state
