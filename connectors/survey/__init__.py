"""Guess which of a user's raw exports hold our tables and columns. May use `sources` and what that uses."""

from connectors.survey.proposal import Answer, Guess, Question, Section
from connectors.survey.tables import Survey, survey
from connectors.survey.trial import ask_about_spelling

__all__ = ["Answer", "Guess", "Question", "Section", "Survey", "ask_about_spelling", "survey"]
