"""Every picture of a questionnaire, read or drawn once and kept with its edition as a data URL."""

import base64
import io
import itertools
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from PIL import Image, ImageOps

from choice.data.tables.values import label
from choice.errors import InputError, located
from choice.files import require_file
from survey_app.questionnaire import photomontage
from survey_app.questionnaire.horizon import Horizon
from survey_app.questionnaire.schema import Questionnaire
from survey_app.questionnaire.tasks import names_in, with_levels

STATUS_QUO = "status quo"
_LARGEST_PICTURE = 300_000


def level_key(attribute: str, level: object, whole: bool = False) -> str:
    """The key of a level's picture. A distance can have two: the true-size strip, and the `whole` view."""
    return f"{attribute}={label(level)}{'/whole' if whole else ''}"


def page_key(question: str, number: int) -> str:
    """The key of one of the `pictures` of a page or a question. Its one `image` is keyed by its id."""
    return f"{question}#{number}"


def task_key(file: str, levels: Mapping[str, Any]) -> str:
    """The key of the `[tasks] picture` of an alternative with these levels and arms."""
    return f"task:{with_levels(file, levels)}"


def gather_pictures(survey: Questionnaire, alternatives: Sequence[Mapping[str, Any]], folder: Path) -> dict[str, str]:
    """All pictures by key, or one InputError that names every missing file.

    Args:
        survey: The questionnaire.
        alternatives: Every alternative that can be shown.
        folder: The folder of `survey.toml`.
    """
    pictures, problems = {}, []
    for key, path in dict(_files(survey, alternatives, folder)).items():
        try:
            pictures[key] = _from_file(path)
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(dict.fromkeys(problems)))
    if horizon := survey.horizon:
        levels = dict.fromkeys(row[horizon.attribute] for row in alternatives if not row.get("none"))
        pictures |= _views(horizon, list(levels))
    return pictures


def open_picture(path: Path) -> Image.Image:
    """A photograph, the right way up."""
    require_file(path)
    try:
        with Image.open(path) as image:
            return ImageOps.exif_transpose(image).convert("RGBA")
    except (OSError, Image.DecompressionBombError):
        raise InputError(f"{path} is not a picture that can be shown. Use PNG, JPEG, WebP or SVG.") from None


def _files(
    survey: Questionnaire, alternatives: Sequence[Mapping[str, Any]], folder: Path
) -> Iterator[tuple[str, Path]]:
    for part in (part for page in survey.pages for part in (page, *page.questions)):
        if part.image:
            yield part.id, part.image
        yield from ((page_key(part.id, number), picture.file) for number, picture in enumerate(part.pictures))
    for name, attribute in survey.attributes.items():
        yield from zip((level_key(name, level) for level in attribute.levels), attribute.images, strict=False)
    if survey.tasks.status_quo_image:
        yield STATUS_QUO, survey.tasks.status_quo_image
    if picture := survey.tasks.picture:
        arms = {name: arm.levels for name, arm in survey.arms.items() if name in names_in(picture.file)}
        for row, cell in itertools.product(alternatives, itertools.product(*arms.values())):
            levels = {**row, **dict(zip(arms, cell, strict=True))}
            if not row.get("none") and not row.get("status_quo"):
                yield task_key(picture.file, levels), folder / with_levels(picture.file, levels)


def _views(horizon: Horizon, levels: list[Any]) -> Iterator[tuple[str, str]]:
    """The farm at each distance. A level in words, such as "out of sight", shows the same view with no farm."""
    distances = {level: float(level) for level in levels if not isinstance(level, str) and level > 0}
    nearest = min(distances.values())
    with located("horizon.photo"):
        photo = open_picture(horizon.photo.file) if horizon.photo else None
    for level in (*sorted(distances), *(level for level in levels if isinstance(level, str))):
        key, distance = level_key(horizon.attribute, level), distances.get(level)
        whole_key = level_key(horizon.attribute, level, whole=True)
        if photo is not None:
            yield key, _as_webp(photomontage.true_size(photo, horizon, distance, nearest))
            yield whole_key, _as_webp(photomontage.whole_view(photo, horizon, distance))
            continue
        yield key, _data_url("svg+xml", horizon.svg(distance, nearest).encode())
        if horizon.whole_farm:
            yield whole_key, _data_url("svg+xml", horizon.svg(distance, nearest, reduced=True).encode())


def _from_file(path: Path) -> str:
    """The picture, made smaller if it would be slow on a phone."""
    require_file(path)
    content = path.read_bytes()
    if path.suffix.lower() == ".svg" and b"<svg" in content:
        return _data_url("svg+xml", content)
    image = open_picture(path)
    with Image.open(path) as original:
        kind = original.format
    if len(content) <= _LARGEST_PICTURE and kind in ("PNG", "JPEG", "GIF", "WEBP"):
        return _data_url(kind.lower(), content)
    image.thumbnail((1600, 1600))
    return _as_webp(image)


def _as_webp(image: Image.Image) -> str:
    buffer = io.BytesIO()
    image.save(buffer, "WEBP", quality=85)
    return _data_url("webp", buffer.getvalue())


def _data_url(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
