"""Numbers and the direction of writing, as the survey's language has them (Unicode CLDR, through Babel)."""

from decimal import Decimal
from functools import cache, lru_cache

from babel import Locale, UnknownLocaleError
from babel.numbers import format_decimal


@cache
def locale_of(language: str) -> Locale | None:
    """The conventions of a language tag such as "de" or "de-CH", or of its language alone. None if unknown."""
    tag = language.replace("-", "_")
    for candidate in (tag, tag.partition("_")[0]):
        try:
            return Locale.parse(candidate)
        except (UnknownLocaleError, ValueError):
            continue
    return None


def is_right_to_left(language: str) -> bool:
    """Whether the language is written from the right."""
    locale = locale_of(language)
    return locale is not None and locale.text_direction == "rtl"


@lru_cache(maxsize=4096)
def written(number: float, language: str = "en", grouping: bool = True) -> str:
    """A number as the language writes it; in English, if the language is unknown.

    Example:
        >>> written(1500.5, "de"), written(2035, "en", grouping=False)
        ('1.500,5', '2035')
    """
    locale = locale_of(language) or "en"
    return format_decimal(
        Decimal(f"{number:.15g}"), locale=locale, decimal_quantization=False, group_separator=grouping
    )
