"""Placing labels on a chart so that none covers a marker or another label."""

from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D

HALO = [patheffects.withStroke(linewidth=2.2, foreground="white")]
_MARKER_POINTS, _NAMES_APART_POINTS = 4, 50
_ANGLES = np.radians([45, 135, -45, -135, 0, 180, 90, -90, 22, 158, -22, -158, 68, 112, -68, -112])
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_GAPS_POINTS = (0, 7, 15, 24, 34, 46)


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
        self._markers = self._in_points.transform(np.reshape(markers, (-1, 2)))
        self._names = np.empty((0, 2))
        self.taken = np.hstack([self._markers - _MARKER_POINTS, self._markers + _MARKER_POINTS])

    def number(self, labels: Iterable[object], points: np.ndarray) -> None:
        """Label markers, each in the nearest free place. A label that could be another marker's gets a line."""
        for label, point in zip(labels, points, strict=True):
            start = self._in_points.transform(point)
            half = np.array([3.2 * len(str(label)) + 1, 5])
            for gap, direction in product(_GAPS_POINTS, _DIRECTIONS):
                slant = np.maximum(np.abs(direction), 1e-9)
                centre = start + direction * (np.min((half + _MARKER_POINTS + 0.5) / slant) + gap)
                edge = centre - direction * np.min(half / slant)
                if self._is_plain(start, centre, edge, has_line=gap > 0) and self._claim(centre, half):
                    if gap:
                        self._lead(start, edge)
                    self._write(str(label), centre, fontsize=9, fontweight="bold")
                    break

    def _is_plain(self, start: np.ndarray, centre: np.ndarray, edge: np.ndarray, has_line: bool) -> bool:
        """Whether a label is much nearer its marker than any other, or its line passes over no other."""
        others = self._markers[np.hypot(*(self._markers - start).T) > (_MARKER_POINTS if has_line else 1e-6)]
        if not has_line:
            return bool((np.hypot(*(others - centre).T) > 1.4 * np.hypot(*(start - centre))).all())
        along = np.linspace(start, edge, 12)[2:, None]
        return bool((np.linalg.norm(along - others, axis=2) > _MARKER_POINTS / 2).all())

    def name(self, text: str, point: np.ndarray) -> None:
        """Write a place's name on the place, if there is room."""
        centre = self._in_points.transform(point)
        is_apart = (np.hypot(*(self._names - centre).T) > _NAMES_APART_POINTS).all()
        if is_apart and self._claim(centre, np.array([2.3 * len(text) + 3, 6])):
            self._names = np.vstack([self._names, centre])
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

    def _write(self, text: str, centre: np.ndarray, **style: Any) -> None:
        x, y = self._in_points.inverted().transform(centre)
        self._axes.text(
            x, y, text, ha="center", va="center_baseline", path_effects=HALO, parse_math=False, zorder=5, **style
        )
