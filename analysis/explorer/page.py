"""The explorer's page: sliders, the map, the best sites, and one site in detail."""

import base64
import html
import io
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd
import streamlit as st
from matplotlib import colors
from PIL import Image

from analysis.explorer.model import Explorer, Settings
from analysis.geo.maps import Maps
from analysis.phrases import amount, place
from analysis.report.pictures import colour_scale, scale_bar_km
from analysis.report.site_figures import TITLES
from analysis.report.text import as_text
from analysis.study.inputs.shore_view import view_from_shore
from choice.errors import InputError

_LAYERS = TITLES | {
    "view_damage_pv": "View damage, present value",
    "depth": "Depth",
    "eligible": "Eligible sites",
}
_STYLE = """<style>
[data-testid=stMainBlockContainer] { padding: 2.5rem 2rem; }
table.figures { border-collapse: collapse; border: 0; font-size: .85rem; }
table.figures th, table.figures td { border: 0; border-bottom: 1px solid #dde3e8; padding: .15rem .5rem; }
table.figures th, table.figures td { text-align: right; }
.notice { background: #fff4d6; border-left: 4px solid #b7791f; padding: .4rem .8rem; margin: 0; }
.ticks { display: flex; justify-content: space-between; font-size: .8rem; }
.shore { overflow: hidden; display: flex; justify-content: center; }
.shore img { flex: none; max-width: none; }
h3, h4 { padding: 0 !important; }
</style>"""


def show(explorer: Explorer) -> None:
    """Draw the page."""
    study, label = explorer.study, explorer.results.label
    st.set_page_config(page_title=study.title, layout="wide")
    st.html(_STYLE)
    st.html(f"<h3>{html.escape(study.title)}</h3>")
    if label:
        _notice(f"These maps rest on {label}.")
    if explorer.is_outdated:
        _notice("The study has been run again since the explorer started. These are the earlier results: restart it.")
    with st.sidebar:
        layers = [name for name in _LAYERS if name in explorer.facts["units"]]
        name = st.selectbox("Layer", layers, format_func=_LAYERS.__getitem__)
        settings = _sliders(explorer)
    try:
        maps = explorer.priced(settings)
    except InputError as error:  # exposure too large to hold in memory has been replaced
        _notice(str(error))
        return
    best = explorer.best(maps, settings)
    picked = st.session_state.get("map", {}).get("picked")
    selected = explorer.position_at(*picked) if picked else int(best[0]) if len(best) else None
    left, right = st.columns(2, gap="medium")
    with left:
        _map(explorer, maps, name, best, selected)
    with right:
        _best_sites(explorer, maps, best, selected, settings)
        if selected is not None:
            _detail(explorer, maps, selected, settings)
        elif picked:
            _notice("No farm can stand there. Click a coloured cell.")


def _notice(text: str) -> None:
    st.html(f'<p class="notice">{html.escape(text)}</p>')


def _sliders(explorer: Explorer) -> Settings:
    start = explorer.defaults
    multiple = st.slider("Damage curve, as a multiple", 0.0, 10.0, start.multiple, 0.1)
    reach_km = st.slider("No damage beyond (km)", 0.0, float(start.reach_km), float(start.reach_km), 0.5)
    percent = st.slider(
        "Discount rate of the investment (%)", 0.0, max(20.0, 100 * start.discount_rate), 100 * start.discount_rate, 0.5
    )
    depth_m = (
        st.slider("Deepest water (m)", 0.0, start.max_depth_m, start.max_depth_m, 1.0) if start.max_depth_m else 0.0
    )
    return Settings(multiple, reach_km, percent / 100, depth_m)


def _map(explorer: Explorer, maps: Maps, name: str, best: np.ndarray, selected: int | None) -> None:
    values, grid = explorer.picture(maps, name), maps.grid
    colouring = colour_scale(values, name)
    buffer = io.BytesIO()
    Image.fromarray(explorer.backdrop.under(values, colouring)).save(buffer, "PNG", compress_level=1)
    width_km = grid.shape[1] * grid.cell_m / 1000
    data = {
        "image": f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}",
        "title": _LAYERS[name],
        "aspect": grid.shape[1] / grid.shape[0],
        "scale": {"label": f"{scale_bar_km(width_km):g} km", "share": scale_bar_km(width_km) / width_km},
        "sites": explorer.fractions(best).tolist(),
        "selected": None if selected is None else explorer.fractions(np.array([selected]))[0].tolist(),
    }
    stops = np.linspace(0, 1, 17)
    ramp = ", ".join(colors.to_hex(colour) for colour in colouring.get_cmap()(stops))
    ticks = "".join(
        f"<span>{amount(value)}</span>" for value in cast(colors.Normalize, colouring.norm).inverse(stops[::4])
    )
    st.html(
        f"<b>{_LAYERS[name]}</b> ({html.escape(maps.units[name])})"
        f'<div style="height: 12px; background: linear-gradient(to right, {ramp})"></div><div '
        f'class="ticks">{ticks}</div>'
    )
    assets = {kind: Path(__file__).with_name(f"map.{kind}").read_text(encoding="utf-8") for kind in ("js", "css")}
    st.components.v2.component("site_map", js=assets["js"], css=assets["css"])(
        key="map", data=data, on_picked_change=lambda: None
    )


def _table(heading: str, table: pd.DataFrame, name: str, money: str) -> None:
    cells = as_text(table, money)
    st.html(f"<h4>{html.escape(heading)}</h4>{cells.to_html(index=False, classes=['figures', name])}")


def _best_sites(explorer: Explorer, maps: Maps, best: np.ndarray, selected: int | None, settings: Settings) -> None:
    if not len(best):
        _notice("No site is left in water this shallow.")
        return
    extra = [] if selected is None or selected in best else [selected]
    table = explorer.sites(maps, np.array([*best, *extra]), settings)
    table.insert(0, "site", [*map(str, range(1, len(best) + 1)), *["clicked"] * len(extra)])
    shown = table.assign(depth=table["depth_mean"]) if "depth_mean" in table else table
    columns = ["site", "lon", "lat", "depth", "view_damage", "lcoe", "lcoe_social"]
    _table("Best sites", shown.filter(columns), "best", explorer.costs.currency)
    table = table.assign(**{f"setting_{key}": value for key, value in vars(settings).items()})
    table = explorer.results.labelled(table)
    st.download_button(
        "Download the selection", table.to_csv(index=False), "selection.csv", "text/csv", on_click="ignore"
    )


def _detail(explorer: Explorer, maps: Maps, position: int, settings: Settings) -> None:
    site = explorer.sites(maps, np.array([position]), settings).iloc[0]
    money = explorer.costs.currency
    parts = {
        "investment": "Investment",
        "energy": "Net energy",
        "lcoe": "Building and running",
        "lcoe_view": "The view",
        "lcoe_social": "In all",
    }
    values = [f"{site[name]:,.1f}" if "lcoe" in name else amount(site[name]) for name in parts]
    costs = pd.DataFrame({"cost": list(parts.values()), "amount": values, "unit": [maps.units[name] for name in parts]})
    _table(place(site["lon"], site["lat"]) + ("" if site["eligible"] else " (not eligible)"), costs, "costs", money)
    audience = explorer.audience(position, settings)
    caption = f"Who sees it: {amount(audience['households'].sum())} households"
    if explorer.study.view.distance == "shore":
        caption += ", all priced at its distance from shore"
    _table(caption, audience, "audience", money)
    if "shore_distance" in site:
        drawing = view_from_shore(explorer.farm, explorer.study.view, site["shore_distance"])
        st.html(
            f"<h4>A square farm of this size, from the shore {site['shore_distance']:.1f} km from its centre</h4>"
            f'<div class="shore"><img alt="The farm at its true angular size" '
            f'src="data:image/svg+xml;base64,{base64.b64encode(drawing.encode()).decode()}"></div>'
        )
