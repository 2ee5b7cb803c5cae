"""The pictures of the `community` template: maps of two generated towns, and two views. They show no real place.

Each town's map is 10 km wide and 8 km tall. Places are (east, north) in km from its south-west corner.
"""

from collections.abc import Iterator

SITES = {"existing": (2.0, 6.0), "new": (3.5, 1.5), "offshore": (9.2, 4.0)}
_SITE_NAMES = {"existing": "Beside existing turbines", "new": "New site", "offshore": "At sea"}
_TOWN_NAMES = {"home": "Your town", "distant": "The distant town"}
_COASTS = {
    "home": "M0 0H300C270 70 230 90 255 140S300 200 245 240S230 290 240 320H0Z",
    "distant": "M0 0H230C250 60 290 80 270 130S215 180 245 230S280 280 290 320H0Z",
}
_LAND = {"home": "#dfe8cf", "distant": "#efe3c8"}
_PIXELS_PER_KM = 40
_SEA, _INK, _NEW = "#bcd9ee", "#27323c", "#b3261e"


def community_pictures() -> Iterator[tuple[str, str]]:
    """Each picture's file name and SVG."""
    yield "region.svg", _region()
    yield "view-land.svg", _view(at_sea=False)
    yield "view-sea.svg", _view(at_sea=True)
    for town in _TOWN_NAMES:
        yield f"{town}.svg", _town(town, "")
        yield f"{town}-sites.svg", _town(town, "".join(_site(site, named=True) for site in SITES))
        for site in SITES:
            yield f"{town}-{site}.svg", _town(town, _site(site, named=False), title_px=34)


def _svg(body: str, height: int = 320) -> str:
    size = f'width="400" height="{height}" viewBox="0 0 400 {height}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif">{body}</svg>\n'


def _words(x: float, y: float, text: str, size: int = 15, anchor: str = "start") -> str:
    return f'<text x="{x}" y="{y}" font-size="{size}" text-anchor="{anchor}" fill="{_INK}">{text}</text>'


def _turbine(x: float, foot_y: float, height: float, colour: str) -> str:
    blade = 0.45 * height
    rotor = "".join(
        f'<path d="M0 0V{-blade:.1f}" transform="translate({x} {foot_y - height}) rotate({angle})"/>'
        for angle in (15, 135, 255)
    )
    look = f'stroke="{colour}" stroke-width="{max(height / 22, 1.8):.1f}" stroke-linecap="round"'
    return f'<g {look}><path d="M{x} {foot_y}v{-height}"/>{rotor}</g>'


def _pixel(site: str) -> tuple[float, float]:
    east, north = SITES[site]
    return _PIXELS_PER_KM * east, 320 - _PIXELS_PER_KM * north


def _site(site: str, named: bool) -> str:
    x, y = _pixel(site)
    mark = f'<circle cx="{x}" cy="{y}" r="29" fill="#fff" stroke="{_NEW}" stroke-width="4"/>'
    name = _words(x + 4 if site != "existing" else x + 10, y + 46, _SITE_NAMES[site], 14, "middle") if named else ""
    return mark + _turbine(x, y + 20, 26, _NEW) + name


def _town(town: str, marks: str, title_px: int = 20) -> str:
    ground = f'<rect width="400" height="320" fill="{_SEA}"/><path d="{_COASTS[town]}" fill="{_LAND[town]}"/>'
    roads = '<path d="M0 170L190 160L215 30M190 160L200 320M70 166L60 320" fill="none" stroke="#fff" stroke-width="5"/>'
    houses = "".join(
        f'<rect x="{160 + 15 * column}" y="{130 + 17 * row}" width="9" height="9" fill="#8b7d6b"/>'
        for row in range(5)
        for column in range(5)
        if (row + 2 * column) % 4
    )
    standing = "".join(_turbine(x, 96, 20, "#56616b") for x in (14, 28, 42))
    scale = f'<path d="M310 300h80" stroke="{_INK}" stroke-width="3"/>{_words(350, 292, "2 km", 13, "middle")}'
    notes = _words(8, title_px + 4, _TOWN_NAMES[town], title_px) + _words(6, 314, "Generated map", 11)
    return _svg(ground + roads + houses + standing + scale + marks + notes)


def _region() -> str:
    coast = "M0 0H250C230 50 280 70 240 120S190 190 240 230S290 290 270 320H0Z"
    ground = f'<rect width="400" height="320" fill="{_SEA}"/><path d="{coast}" fill="{_LAND["home"]}"/>'
    road = f'<path d="M225 50L235 270" stroke="{_INK}" stroke-dasharray="6 6" stroke-width="2"/>'
    towns = "".join(
        f'<circle cx="{x}" cy="{y}" r="9" fill="{_NEW}"/>{_words(x - 16, y + 6, name, 18, "end")}'
        for (x, y), name in zip(((225, 50), (235, 270)), _TOWN_NAMES.values(), strict=True)
    )
    return _svg(ground + road + towns + _words(240, 165, "80 miles") + _words(6, 314, "Generated map", 11))


def _view(at_sea: bool) -> str:
    ground = f'<rect y="190" width="400" height="50" fill="{"#35658c" if at_sea else "#6b8a4f"}"/>'
    places = [(170, 17), (200, 17), (230, 17)] if at_sea else [(90, 120), (230, 90), (330, 70)]
    turbines = "".join(_turbine(x, 191, height, "#56616b") for x, height in places)
    return _svg(f'<rect width="400" height="190" fill="#cfe3f3"/>{turbines}{ground}{_words(6, 16, "Sketch", 11)}', 240)
