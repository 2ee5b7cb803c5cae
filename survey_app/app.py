"""The Streamlit script of the survey; `windchoice serve` starts it."""

from survey_app.screens.page import show
from survey_app.server import Survey, served

if served and isinstance(survey := served[0], Survey):
    show(survey)
