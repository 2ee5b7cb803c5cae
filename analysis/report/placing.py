"""Placing labels on a chart so that none covers a marker or another label."""

from collections.abc import Iterable

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D

HALO = [patheffects.withStroke(linewidth=2.2, foreground="white")]
_MARKER_POINTS = 4
_ANGLES = np.radians([45, 135, -45, -135, 0, 180, 90, -90, 22, 158, -22, -158, 68, 112, -68, -112])
_GAPS_POINTS = (4, 11, 19, 28, 38, 50)


class Labeller:
    """Puts labels on axes whose limits and size are final, and remembers the room that each takes.

    Attributes:
        taken: Boxes of left, bottom, right and top, in points: the markers, and then the labels.
    """

    def __init__(self, axes: Axes, markers: np.ndarray) -> None:
        self._axes = axes
        to_points = Affine2D().scale(72 / axes.figure.dpi)
        self._in_points = axes.transData + to_points
        self._frame = to_points.transform(axes.bbox.get_points())
        centres = self._in_points.transform(np.reshape(markers, (-1, 2)))
        self.taken = np.hstack([centres - _MARKER_POINTS, centres + _MARKER_POINTS])

    def number(self, labels: Iterable[object], points: np.ndarray) -> None:
        """Label markers, each in the nearest free place, with a line to any that stands off."""
        for label, point in zip(labels, points, strict=True):
            text = str(label)
            start = self._in_points.transform(point)
            half = np.array([3.2 * len(text) + 1, 5])
            for gap, angle in ((gap, angle) for gap in _GAPS_POINTS for angle in _ANGLES):
                direction = np.array([np.cos(angle), np.sin(angle)])
                reach = np.min((half + _MARKER_POINTS + 0.5) / np.maximum(np.abs(direction), 1e-9))
                centre = start + direction * (reach + gap - _GAPS_POINTS[0])
                if self._claim(centre, half):
                    if gap > _GAPS_POINTS[0]:
                        self._lead(start, centre - direction * np.min(half / np.maximum(np.abs(direction), 1e-9)))
                    self._write(text, centre, fontsize=9, fontweight="bold")
                    break

    def name(self, text: str, point: np.ndarray) -> None:
        """Write a place's name on the place, if there is room."""
        centre = self._in_points.transform(point)
        if self._claim(centre, np.array([2.3 * len(text) + 3, 6])):
            self._write(text, centre, fontsize=7.5, style="italic", color="0.15")

    def _claim(self, centre: np.ndarray, half: np.ndarray) -> bool:
        low, high = centre - half, centre + half
        is_inside = (low >= self._frame[0]).all() and (high <= self._frame[1]).all()
        if not is_inside or ((low < self.taken[:, 2:]) & (high > self.taken[:, :2])).all(axis=1).any():
            return False
        self.taken = np.vstack([self.taken, [*low, *high]])
        return True

    def _lead(self, start: np.ndarray, end: np.ndarray) -> None:
        x, y = self._in_points.inverted().transform([start, end]).T
        self._axes.plot(x, y, color="black", linewidth=0.6, zorder=3.5, scalex=False, scaley=False)

    def _write(self, text: str, centre: np.ndarray, **style: object) -> None:
        x, y = self._in_points.inverted().transform(centre)
        self._axes.text(
            x, y, text, ha="center", va="center_baseline", path_effects=HALO, parse_math=False, zorder=5, **style
        )
