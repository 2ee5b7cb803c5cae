"""Fielding a choice survey: the questionnaire, its page flow, the store of answers, and the two apps."""

from survey_app.interviews import saturation, sentiment_ratios

__all__ = ["saturation", "sentiment_ratios"]
