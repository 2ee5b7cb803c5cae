"""Labels that cover nothing, and tables that read without the manual."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.transforms import Bbox
from pyproj import CRS

from analysis.report.maps import MapFrame, Marks
from analysis.report.pictures import Backdrop, Extent, Picture
from analysis.report.text import as_text, for_terminal


@pytest.mark.parametrize("corner", [(0.5, 0.5), (0.96, 0.04), (0.04, 0.96)])
def test_no_label_covers_a_marker_or_another_label(corner):
    extent = Extent(400_000, 600_000, 5_000_000, 5_200_000)
    picture = Picture(np.zeros((20, 20)), extent, CRS(32616))
    middle = np.array([extent.west, extent.south]) + 200_000 * np.array(corner)
    points = middle + np.random.default_rng(0).uniform(-7000, 7000, (10, 2))
    places = [("Leelanau", *middle), ("Emmet", 500_000, 5_020_000)]
    frame = MapFrame.alone(Backdrop(picture, None, picture), Marks(points, places=places))
    canvas = FigureCanvasAgg(frame.show(picture.values, "lcoe", "Cost", "USD"))
    canvas.draw()
    assert {text.get_text() for text in frame.axes.texts} == {"Emmet", *map(str, range(1, 11))}
    boxes = [text.get_window_extent().padded(-1) for text in (*frame.axes.texts, *frame.figure.texts)]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    markers = [Bbox([at, at]).padded(3) for at in frame.axes.transData.transform(points)]
    assert not any(box.overlaps(marker) for box in boxes for marker in markers)
    assert all(text.get_window_extent().y1 < frame.axes.bbox.y0 for text in frame.figure.texts)  # the scale bar
    assert "87°W" in [label.get_text() for label in frame.axes.get_xticklabels()]


def test_a_table_has_labels_units_and_no_false_digits():
    table = pd.DataFrame(
        {
            "view_damage": [1_898_498.2, 877_606.1],
            "investment": [1.47012e9, 9.3612e8],
            "chance_best": [0.8231, np.nan],
            "co2_avoided_t": [12, 7],
            "outside_range": [0.0, 1.0],
            "My label": ["a", None],
        }
    )
    assert as_text(table, "EUR").to_dict("list") == {
        "View damage (EUR a year)": ["1,900,000", "878,000"],
        "Investment (million EUR)": ["1,470", "936"],
        "Best in share of the curve's draws": ["82%", ""],
        "CO2 avoided (tonnes)": ["12", "7"],
        "Outside the cost model's range": ["no", "yes"],
        "My label": ["a", ""],
    }
    assert list(as_text(pd.DataFrame({"cost_m": [1], "energy": [2]}), own_names=True)) == ["Cost m", "Energy"]


def test_a_terminal_table_wraps_its_headings():
    lines = for_terminal(pd.DataFrame({"Site": ["1"], "Households in view": ["2,480"]})).splitlines()
    assert lines == ["      Households", "Site     in view", "----  ----------", "   1       2,480"]
