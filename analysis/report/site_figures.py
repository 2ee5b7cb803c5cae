"""The figures of the `site` and `assess` stages, drawn from their files."""

from dataclasses import replace

import numpy as np

from analysis.report import charts
from analysis.report.maps import MapFrame, Marks
from analysis.report.pictures import Backdrop, Extent, Picture, read_picture
from analysis.report.reading import read_result
from analysis.study.results.folder import Results
from analysis.study.results.maps import load_maps
from analysis.study.results.summary import Captioned

TITLES = {
    "lcoe_social": "Cost of energy with the view counted",
    "view_damage": "View damage",
    "households_in_view": "Households in view",
    "view_share_of_lcoe": "The view's share of the cost of energy",
    "investment": "Investment",
    "aggregate_cost": "Investment plus view damage",
    "view_share_of_cost": "The view's share of investment plus damage",
    "energy": "Net energy",
    "lcoe": "Cost of energy without the view",
}
_FIGURE_NAMES = {"view_share_of_lcoe": "view_share"}
_MOST_IN_CLOSE_UP, _MOST_VIEWPOINTS_DRAWN = 10, 8


def site_maps(results: Results) -> list[Captioned]:
    """A map of each chief result, the cost with the view first."""
    units = results.facts("site")["units"]
    frame, drawn = None, []
    for name, title in TITLES.items():
        picture = read_picture(results, f"maps/{name}.tif")
        frame = frame or MapFrame.alone(Backdrop.read(results, picture), _site_marks(results))
        is_share = name.startswith("view_share")
        unit = "percent" if is_share else units[name]
        figure = frame.show(100 * picture.values if is_share else picture.values, name, title, unit)
        drawn.append(Captioned(results.write_figure(_FIGURE_NAMES.get(name, name), figure), f"{title} ({unit})."))
    return drawn


def close_up(results: Results) -> Captioned:
    """The first listed sites with their turbines and cables."""
    marks = _site_marks(results)
    layout = read_result(results, "best_site_turbines.csv")[["x", "y"]].to_numpy() - marks.points[0]
    centres = marks.points[:_MOST_IN_CLOSE_UP]
    turbines = (centres[:, None] + layout).reshape(-1, 2)
    reach_m = max(40_000, 5 * np.ptp(layout, axis=0).max())
    is_near = np.abs(centres - centres[0]).max(axis=1) <= reach_m
    shown = [turbines[np.repeat(is_near, len(layout))], *marks.cables[:1]]
    picture = read_picture(results, "maps/lcoe_social.tif", _around(np.vstack(shown)))
    frame = MapFrame.alone(Backdrop.read(results, picture), replace(marks, turbines=turbines))
    unit = results.facts("site")["units"]["lcoe_social"]
    figure = frame.show(picture.values, "lcoe_social", "Around the best site", f"Cost with the view ({unit})")
    caption = f"The listed sites near the best one, with their turbines{' and cables' if marks.cables else ''}."
    return Captioned(results.write_figure("best_sites", figure), caption)


def trade_off(results: Results) -> Captioned:
    """Every eligible site by its cost and its view damage."""
    maps = load_maps(results, ("lcoe", "view_damage", "eligible"))
    figure = charts.draw_trade_off(maps, read_result(results, "best_sites.csv"))
    caption = (
        "On the map, no site is both cheaper and less damaging than one on the front. Listed sites stand at the "
        "values of their tables. The dearest and the most damaging sites are off the chart."
    )
    return Captioned(results.write_figure("trade_off", figure), caption)


def robustness(results: Results, stage: str) -> list[Captioned]:
    """What moves the damage of the best site, or of the proposal. There is no chart of a damage of zero."""
    name, subject = ("robustness", "the best site") if stage == "site" else ("assessment_robustness", "the proposal")
    table = read_result(results, f"{name}.csv")
    if table["change"].isna().any():
        return []
    has_choice = stage == "site" and len(read_result(results, "best_sites.csv")) > 1
    figure = charts.draw_robustness(table, f"What moves {subject}'s view damage", has_choice)
    caption = "One assumption is changed at a time. The bars are not an interval, and do not add up."
    if has_choice:
        caption += " At the right is the best of the listed sites in each case."
    return [Captioned(results.write_figure(name, figure), caption)]


def turbines_seen(results: Results) -> Captioned:
    """The proposal's zone of theoretical visibility."""
    facts = results.facts("assess")
    marks = Marks(
        points=_points(facts["viewpoints"]),
        meaning="Viewpoint",
        turbines=_points(facts["turbines"]),
        existing=_points(facts["existing_turbines"]),
        places=facts["places"],
    )
    whole = read_picture(results, "maps/turbines_seen.tif")
    shown = _around(np.vstack([marks.points, marks.turbines, _corners_in_view(whole)]), margin=0.03)
    picture = read_picture(results, "maps/turbines_seen.tif", shown)
    backdrop = Backdrop.read(results, picture, "layers/assess")
    counts = np.where(picture.values > 0, picture.values, np.nan)
    figure = MapFrame.alone(backdrop, marks).show(counts, "turbines_seen", "Turbines seen", "blade tips in view")
    caption = "How many blade tips can be seen from each place within the radius; paler over water. Uncoloured: none."
    return Captioned(results.write_figure("turbines_seen", figure), caption)


def viewpoints(results: Results) -> list[Captioned]:
    """The turbines in sight from the first few viewpoints that have any."""
    if not results.holds("assess", "assessment_viewpoint_turbines.csv"):
        return []
    table = read_result(results, "assessment_viewpoint_turbines.csv")
    table = table[table["visible_m"] > 0]
    table = table[table["number"].isin(table["number"].unique()[:_MOST_VIEWPOINTS_DRAWN])]
    if table.empty:
        return []
    figure = charts.draw_viewpoints(table.assign(viewpoint=table["number"].astype(str) + ". " + table["viewpoint"]))
    caption = "What shows of each turbine, in degrees above the level: tower and hub in black, blades in grey."
    return [Captioned(results.write_figure("viewpoints", figure), caption)]


def _site_marks(results: Results) -> Marks:
    facts = results.facts("site")
    return Marks(
        points=read_result(results, "best_sites.csv")[["x", "y"]].to_numpy(),
        existing=_points(facts["existing_turbines"]),
        cables=[_points(cable) for cable in facts["cables"]],
        places=facts["places"],
    )


def _points(rows: list[list[float]]) -> np.ndarray:
    return np.reshape(rows, (-1, 2))


def _around(points: np.ndarray, margin: float = 0.15) -> Extent:
    """A rectangle about the points, neither side under 10 km or two thirds of the other."""
    middle, sides = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0)
    half = (0.5 + margin) * np.maximum(sides, max(2 / 3 * sides.max(), 10_000))
    return Extent(middle[0] - half[0], middle[0] + half[0], middle[1] - half[1], middle[1] + half[1])


def _corners_in_view(picture: Picture) -> np.ndarray:
    rows, columns = np.nonzero(picture.values > 0)
    if not len(rows):
        return np.empty((0, 2))
    (height, width), extent = picture.values.shape, picture.extent
    x = extent.west + np.array([columns.min(), columns.max() + 1]) / width * (extent.east - extent.west)
    y = extent.north - np.array([rows.min(), rows.max() + 1]) / height * (extent.north - extent.south)
    return np.column_stack([x, y])
