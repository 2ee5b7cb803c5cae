"""The Streamlit script of the survey; `windchoice serve` starts it."""

from survey_app.screens.page import show
from survey_app.server import Survey, served

if isinstance(survey := served.get("app.py"), Survey):
    show(survey)
