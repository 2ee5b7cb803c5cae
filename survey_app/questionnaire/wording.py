"""The survey's own words: the `[text]` table, which replaces them for another language."""

from collections.abc import Mapping

from choice.config import Section


class Wording(Section):
    """Names in braces are filled in."""

    language: str = "en"
    agree: str = "I agree to take part"
    decline: str = "I do not want to take part"
    next: str = "Next"
    back: str = "Back"
    progress: str = "Progress"
    task_heading: str = "Choice {number} of {count}"
    task_prompt: str = "Which would you choose?"
    option: str = "Option {letter}"
    status_quo: str = "Things stay as they are"
    none: str = "None of these"
    rank: str = "Place {number}"
    select: str = "Choose one"
    optional: str = "You may skip this question."
    kept: str = "Your earlier answer is saved, but hidden. Leave this blank to keep it."
    correct: str = "That is right."
    incorrect: str = "Not quite. The answer is: {answer}"
    horizon: str = "The wind farm as seen from the shore: {level}"
    answer_needed: str = "Please answer before you go on."
    number_needed: str = "Please enter a number, using digits and no thousands separator."
    whole_number_needed: str = "Please enter a whole number."
    too_low: str = "Please enter {limit} or more."
    too_high: str = "Please enter {limit} or less."
    too_few: str = "Please choose at least {limit}."
    too_many: str = "Please choose at most {limit}."
    too_long: str = "Please use at most {limit} characters."
    ranking_needed: str = "Please give each item one place."
    complete: str = "Thank you. Your answers have been saved."
    declined: str = "You have chosen not to take part. Nothing has been saved."
    screened_out: str = "Thank you for your interest. This survey is meant for a different group of people."
    quota_full: str = "Thank you for your interest. We already have enough answers from people like you."
    code: str = "Your code is {code}"
    redirect: str = "Continue"
    start_again: str = "Start again for the next person"
    not_saved: str = "We could not save this page. Your answer is still here: please try again in a moment."
    unavailable: str = "The survey cannot be reached just now. Your earlier answers are safe: please try again."
    offline: str = "The connection is lost, and we are trying again. Your earlier answers are safe."
    try_again: str = "Try again"
    unknown_link: str = "This link does not lead to a survey in progress. Please use the link that you were sent."
    missing_id: str = "This link lacks your participant id. Please open the survey from the site that invited you."
    preview: str = "Preview: nothing is saved."
    consent_needed: str = "To take part, please tick each statement."
    locked: str = "This answer is saved, and cannot be changed."
    specify: str = "Please specify"
    specify_needed: str = "Please fill in the box for: {option}"
    option_needed: str = "Please choose “{option}”, or empty the box."
    alone: str = "“{option}” cannot be ticked together with another answer."
    pattern_needed: str = "Please check this answer. It should look like: {example}"
    slider: str = "Tap or drag to answer."
    map: str = "Tap the map to place the marker, or move it with the arrow keys."
    zoom_in: str = "Zoom in"
    zoom_out: str = "Zoom out"
    yes: str = "Yes"
    no: str = "No"
    yes_no_prompt: str = "Would you accept this?"
    rank_prompt: str = "Put them in order, with the best first."
    best_prompt: str = "Which is best?"
    worst_prompt: str = "Which is worst?"
    best_is_worst: str = "Please pick a different one as the worst."
    dual_prompt: str = "Would you really choose it, if things could also stay as they are?"
    certainty_prompt: str = "How sure are you?"
    whole_view: str = "The whole view, made smaller to fit."
    true_size: str = "At its true size. Slide sideways to see the rest."
    open_elsewhere: str = (
        "This survey is also open in another window, and has moved on there. What you just entered here was not "
        "saved. This is the page that you have reached."
    )
    replaced: str = (
        "This survey has been opened in another window or on another device, and goes on there. What you just "
        "entered here was not saved. To go on here, open the link that you were sent again."
    )


def filled(template: str, values: Mapping[str, object]) -> str:
    """`template` with each {name} replaced. Other braces stay as they are."""
    for name, value in values.items():
        template = template.replace(f"{{{name}}}", str(value))
    return template
