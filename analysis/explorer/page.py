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
from analysis.report.maps import TITLES, paint, scale_bar_km
from analysis.report.tables import as_text
from analysis.study.stages.site.viewing import view_from_shore

_LAYERS = {name: title for name, title in TITLES.items() if name != "view_share"} | {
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
    run = explorer.run
    st.set_page_config(page_title=run.study.title, layout="wide")
    st.html(_STYLE)
    label = f'<p class="notice">These maps rest on {run.results.label}.</p>' if run.results.label else ""
    st.html(f"<h3>{html.escape(run.study.title)}</h3>{label}")
    with st.sidebar:
        name = st.selectbox(
            "Layer", [name for name in _LAYERS if name in explorer.maps.values], format_func=_LAYERS.__getitem__
        )
        settings = _sliders(explorer)
    maps = explorer.priced(settings)
    best = explorer.best(maps)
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
            st.html('<p class="notice">No farm can stand there. Click a coloured cell.</p>')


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
    image, colouring = paint(explorer.picture(maps, name).values, name, explorer.land, explorer.homes)
    buffer, grid = io.BytesIO(), maps.grid
    Image.fromarray(image).save(buffer, "PNG", compress_level=1)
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


def _table(heading: str, table: pd.DataFrame, name: str) -> None:
    cells = as_text(table).rename(columns=lambda column: column.replace("_", " "))
    st.html(f"<h4>{html.escape(heading)}</h4>{cells.to_html(index=False, classes=['figures', name])}")


def _best_sites(explorer: Explorer, maps: Maps, best: np.ndarray, selected: int | None, settings: Settings) -> None:
    if not len(best):
        st.html('<p class="notice">No site is left in water this shallow.</p>')
        return
    extra = [] if selected is None or selected in best else [selected]
    table = maps.table(np.array([*best, *extra]))
    table.insert(0, "site", [*map(str, range(1, len(best) + 1)), *["clicked"] * len(extra)])
    _table("Best sites", table.filter(["site", "lon", "lat", "depth", "view_damage", "lcoe", "lcoe_social"]), "best")
    table = table.assign(**{f"setting_{key}": value for key, value in vars(settings).items()})
    table = explorer.run.results.labelled(table)
    st.download_button(
        "Download the selection", table.to_csv(index=False), "selection.csv", "text/csv", on_click="ignore"
    )


def _detail(explorer: Explorer, maps: Maps, position: int, settings: Settings) -> None:
    site = maps.table(np.array([position])).iloc[0]
    parts = {
        "investment": "Investment",
        "energy": "Net energy",
        "lcoe": "Building and running",
        "lcoe_view": "The view",
        "lcoe_social": "In all",
    }
    values = [f"{site[name]:,.1f}" if "lcoe" in name else amount(site[name]) for name in parts]
    costs = pd.DataFrame({"cost": list(parts.values()), "amount": values, "unit": [maps.units[name] for name in parts]})
    _table(place(site["lon"], site["lat"]) + ("" if site["eligible"] else " (not eligible)"), costs, "costs")
    audience = explorer.audience(position, settings)
    caption = f"Who sees it: {amount(audience['households'].sum())} households"
    if explorer.run.study.view.distance == "shore":
        caption += ", all priced at its distance from shore"
        audience = audience[["households", "damage"]]
    _table(caption, audience, "audience")
    if "shore_distance" in site:
        drawing = view_from_shore(
            explorer.run.study.farm, explorer.plant, explorer.run.study.view, site["shore_distance"]
        )
        st.html(
            f"<h4>From the nearest shore, {site['shore_distance']:.1f} km from its centre</h4>"
            f'<div class="shore"><img alt="The farm at its true angular size" '
            f'src="data:image/svg+xml;base64,{base64.b64encode(drawing.encode()).decode()}"></div>'
        )
