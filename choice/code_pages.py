"""Whether bytes that are not Unicode read as Western European text in Windows-1252.

Almost any bytes decode in almost any code page, so the test is the spelling. Another code page, read as
Windows-1252, puts signs inside words, capitals after small letters, and accents where no Western language has them.
"""

import re

_SAMPLE_WORDS = 2000
_MOST_FOREIGN_SHARE = 0.1
_RIVALS = ("cp1252", "cp1250", "cp1251", "cp1254", "cp1257", "mac_roman", "cp850", "shift_jis", "gbk")
_WORD = re.compile(rb"(?<![A-Za-z\x80-\xff])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*+")

_ACCENTED = "\xc0-\xd6\xd8-\xf6\xf8-\xff\u0152\u0153"
_LETTER = f"[A-Za-z{_ACCENTED}]"
_SMALL = "[a-z\xdf-\xf6\xf8-\xff]"
_VOWEL = "[aeiouáéíóú]"
_FOREIGN_SPELLING = re.compile(
    "|".join(
        [
            "[\ufffd\u0192\u02c6\u02dc\u2020\u2021\u201a\u2039\u203a\u0160\u0161\u017d\u017e\u0178¤¦¨¬¯¶\xb8¹]",
            f"[\xa1-\xff]{{4}}|^[{_ACCENTED}]{{3}}$",  # Cyrillic, Greek or East Asian
            f"{_SMALL}[À-ÖØ-Þ\u0152]",  # a capital inside a word
            f"^(?![àáéèíóåøöÀÁÉÈÍÅØÖ])[{_ACCENTED}]$",  # a letter that is no word
            f"[€£¥¢§©®™±÷¼½¾²³•‰\xd7]{_SMALL}",
            f"{_LETTER}[£¥¢§¼½¾¿¡„]|(?<![mt2])[²³](?<={_LETTER}.)",
            f"{_LETTER}[“”…°«»]{_SMALL}",
            "^[ëïÿßõãñìòù]" + _LETTER,
        ]
    )
)
# Letters of Polish, Czech, Hungarian, Romanian, Turkish and the Baltic languages, as Windows-1252 shows them.
_FOREIGN_ACCENT = re.compile(
    "|".join(
        [
            f"ñ(?!{_VOWEL})",
            "õ(?!e)",
            f"ã(?![oes]){_LETTER}",
            f"[ìù]{_LETTER}",
            f"è{_VOWEL}|[aeo]è|^è[^rv]",
            "[aeo]ò",
            "ø[aiíáo]|[aeiou]ø[^ry]",
            "[ie]æ$",
            f"{_LETTER}þ|ý|^ð|ð[^aeiur]|â[jkv]",
            f"œ(?![ui]){_LETTER}",
            f"[ºª]{_LETTER}",
        ]
    ),
    re.IGNORECASE,
)
# Between letters, these are as likely to be a Mac's accented letters; at a word's end, those of DOS.
_UNDECIDED = re.compile(
    f"{_SMALL}[\u2013\u2014\u2018]{_SMALL}|[a-z]{{3}}\u2019(?!(?:s|t|d|m|ll|re|ve)$)[a-z]|^[A-Za-z]+[”…]$"
)


def western_word(raw: bytes) -> str | None:
    """A word that shows `raw` to be Windows-1252, or None if it may well be in another code page.

    Example:
        >>> western_word("Baie de Saint-Brieuc, Côtes".encode("cp1252"))
        'Côtes'
        >>> western_word("Łódź".encode("cp1250")) is None
        True
    """
    words = [word.decode("cp1252", "replace") for word in _unusual_words(raw)]
    foreign = [word for word in words if _FOREIGN_SPELLING.search(word) or _FOREIGN_ACCENT.search(word)]
    if len(foreign) > _MOST_FOREIGN_SHARE * len(words) or "\ufffd" in raw.decode("cp1252", "replace"):
        return None
    telling = [word for word in words if word not in foreign and not _UNDECIDED.search(word)]
    return max(telling[:20], key=lambda word: min(len(word), 4), default=None)


def readings(raw: bytes) -> dict[str, str]:
    """The first few unusual words as each common code page reads them. Of equal readings, the first is kept."""
    sample = b" ".join(word[:24] for word in _unusual_words(raw)[:3])
    by_reading: dict[str, str] = {}
    for code_page in _RIVALS:
        reading = sample.decode(code_page, "replace")
        if "\ufffd" not in reading:
            by_reading.setdefault(reading, code_page)
    return {code_page: reading for reading, code_page in by_reading.items()}


def _unusual_words(raw: bytes) -> list[bytes]:
    """The distinct words that have a byte outside ASCII, in the order of the file."""
    words: dict[bytes, None] = {}
    for found in _WORD.finditer(raw):
        words[found[0][:60]] = None
        if len(words) == _SAMPLE_WORDS:
            break
    return list(words)
