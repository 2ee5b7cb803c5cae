"""Fit the slopes of the present-day cost presets to NREL's engineering models, and compare the presets with them.

Run it from the checkout, in an environment of its own (about a minute):

    pip install orbit-nrel==1.3.1 openmdao openpyxl lazy-loader "pandas<3"
    pip install --no-deps wisdem==4.2.9
    python -m tests.benchmarks.fit_presets
"""

import contextlib
import io
import itertools
import sys
import types
import warnings
from importlib.util import find_spec

import numpy as np
from scipy.optimize import least_squares

from analysis.costs.presets import PRESETS
from analysis.energy.layout import Layout

CIRCUIT_MW = 295
"""What ORBIT lets one 220 kV cable of 1,000 mm2 carry."""
REFERENCES = {"offshore-fixed-2024": (50, 34, 50), "offshore-floating-2024": (50, 739, 36)}
DEPTHS_M = {"offshore-fixed-2024": (10, 34, 60), "offshore-floating-2024": (100, 739, 1300)}
LAND_REFERENCE = (3.3, 148, 100)

FIXED = {
    "oss_install_vessel": "example_heavy_lift_vessel",
    "spi_vessel": "example_scour_protection_vessel",
    "wtiv": "example_wtiv",
    "OffshoreSubstationInstallation": {"feeder": "example_heavy_feeder", "num_feeders": 1},
    "scour_protection_design": {"cost_per_tonne": 40, "scour_protection_depth": 1},
    "array_system_design": {"cables": ["XLPE_630mm_66kV"]},
    "design_phases": [f"{part}Design" for part in ("Monopile", "ScourProtection", "ArraySystem", "Electrical")],
    "install_phases": [
        f"{part}Installation"
        for part in ("ArrayCable", "ExportCable", "Monopile", "OffshoreSubstation", "ScourProtection", "Turbine")
    ],
}
FLOATING = {
    "port": {"monthly_rate": 2e6, "sub_assembly_lines": 1, "turbine_assembly_cranes": 1},
    "mooring_install_vessel": "example_support_vessel",
    "oss_install_vessel": "floating_heavy_lift_vessel",
    "ahts_vessel": "example_ahts_vessel",
    "towing_vessel": "example_towing_vessel",
    "towing_vessel_groups": {"ahts_vessels": 1, "towing_vessels": 3},
    "substructure": {"takt_time": 168},
    "substation_design": {"oss_substructure_type": "Floating"},
    "array_system": {"free_cable_length": 0.5},
    "array_system_design": {"cables": ["XLPE_630mm_66kV_dynamic"]},
    "design_phases": [f"{part}Design" for part in ("ArraySystem", "Electrical", "MooringSystem", "SemiSubmersible")],
    "install_phases": [
        f"{part}Installation"
        for part in ("ArrayCable", "ExportCable", "MooredSub", "MooringSystem", "FloatingSubstation")
    ],
}


def orbit_per_kw(floating, turbines, depth_m, cable_km, land_km=3):
    """12 MW turbines at 7 diameters and 1,700 $/kW, AC export, no weather."""
    from ORBIT import ProjectManager

    config = {
        "site": {
            "depth": depth_m,
            "distance": 139 if floating else 116,
            "distance_to_landfall": cable_km,
            "mean_windspeed": 9,
        },
        "plant": {
            "layout": "grid",
            "num_turbines": turbines,
            "row_spacing": 7,
            "turbine_spacing": 7,
            "substation_distance": 1,
        },
        "turbine": "12MW_generic",
        "project_parameters": {"turbine_capex": 1700},
        "array_cable_install_vessel": "example_cable_lay_vessel",
        "export_cable_install_vessel": "example_cable_lay_vessel",
        "export_system_design": {"cables": "XLPE_1000mm_220kV", "landfall": {"interconnection_distance": land_km}},
    }
    with contextlib.redirect_stdout(io.StringIO()):
        project = ProjectManager(config | (FLOATING if floating else FIXED))
        project.run()
    return project.total_capex_per_kw


def preset_per_kw(name, layout, depth_m=0, cable_km=0):
    return float(sum(PRESETS[name].investment.parts(layout, depth_m, cable_km, 0).values())) / layout.capacity_mw / 1000


def fit_offshore(name):
    floating, reference = "floating" in name, REFERENCES[name]
    cases = [reference, *itertools.product((9, 20, 35, 50, 70, 100), DEPTHS_M[name], (10, 50, 100))]
    found = np.array([orbit_per_kw(floating, *case) for case in cases])
    turbines, depth_m, cable_km = np.array(cases).T
    kw = 12_000 * turbines
    terms = np.column_stack([1 / kw, depth_m, np.ceil(kw / 1000 / CIRCUIT_MW) * cable_km / kw])
    slopes = np.linalg.lstsq(terms - terms[0], found - found[0])[0]
    land_per_km = (
        (orbit_per_kw(floating, *reference, land_km=23) - found[0]) * kw[0] / 20 / np.ceil(kw[0] / 1000 / CIRCUIT_MW)
    )
    print(f"{name}: project_cost {slopes[0]:.3g}, capex_per_kw_m {slopes[1]:.3g}, export_per_km {slopes[2]:.3g}")
    print(f"  land_cable_per_km {land_per_km:.3g}; ORBIT's reference project costs {found[0]:,.0f} per kW")
    if name in PRESETS:
        ours = np.array([preset_per_kw(name, Layout(12, 215, 132, 1, n), d, km) for n, d, km in cases])
        report(found - found[0], ours - ours[0])


def report(theirs, ours):
    misses = np.abs(ours - theirs)
    print(f"  {len(ours) - 1} cases differ from the reference by {theirs.min():,.0f} to {theirs.max():,.0f} per kW;")
    print(f"  the preset's difference is off by {np.median(misses):.0f} at the median and {misses.max():.0f} at most")


def wisdem_model(build):
    """WISDEM's own __init__ loads all of its models, and we need two."""
    import openmdao.api as om

    if "wisdem" not in sys.modules:
        package = types.ModuleType("wisdem")
        package.__path__ = list(find_spec("wisdem").submodule_search_locations)
        sys.modules["wisdem"] = package
    problem = om.Problem(build(), reports=False)
    problem.setup()
    return problem


def fit_land_turbine():
    """NREL's Cost and Scaling Model of 2015: a turbine's cost by rating, rotor and tower."""

    def build():
        from wisdem.nrelcsm.nrel_csm_mass_2015 import nrel_csm_2015

        return nrel_csm_2015()

    model = wisdem_model(build)
    fixed = {"turbine_class": 2, "blade_has_carbon": False, "blade_number": 3, "max_tip_speed": 80}
    fixed |= {"max_efficiency": 0.9, "main_bearing_number": 2, "crane": True}
    cases = [LAND_REFERENCE]
    for mw, w_m2, clearance_m in itertools.product((2, 3, 4.5, 6, 8), (120, 170, 220, 300, 400), (25, 50, 75)):
        rotor_m = np.sqrt(4e6 * mw / np.pi / w_m2)
        cases.append((mw, rotor_m, rotor_m / 2 + clearance_m))
    found = []
    for mw, rotor_m, hub_m in cases:
        for key, value in (
            fixed | {"machine_rating": 1000 * mw, "rotor_diameter": rotor_m, "tower_length": hub_m}
        ).items():
            model[key] = value
        model.run_model()
        found.append(model["turbine_cost_kW"].item())
    found = np.array(found)
    mw, rotor, hub = (np.array(cases) / [0.001, *LAND_REFERENCE[1:]]).T

    def misses(numbers):
        per_kw = (1e6 * numbers[0] * rotor ** numbers[1] + 1e6 * numbers[2] * hub**2) / mw
        return per_kw - per_kw[0] - (found - found[0])

    rotor_cost, exponent, tower_cost = least_squares(misses, [2, 2.3, 0.6]).x
    print(f"onshore-2024: rotor_cost {rotor_cost:.3g}e6, rotor_exponent {exponent:.3g}, tower_cost {tower_cost:.3g}e6")
    if "onshore-2024" in PRESETS:
        ours = np.array([preset_per_kw("onshore-2024", Layout(*case, 1, round(200 / case[0]))) for case in cases])
        report(found - found[0], ours - ours[0])


def fit_land_size():
    """NREL's LandBOSSE, with its default project: all that is not the turbines, by the size of the farm."""

    def build():
        from wisdem.landbosse.landbosse_omdao.landbosse import LandBOSSE

        return LandBOSSE()

    model, counts, found = wisdem_model(build), np.array([60, 11, 15, 20, 30, 45, 100]), []
    for count in counts:
        model["turbine_rating_MW"], model["num_turbines"] = 1000 * LAND_REFERENCE[0], int(count)  # it takes kW
        model["hub_height_meters"], model["rotor_diameter_m"] = 100, 148
        model["blade_mass"], model["nacelle_mass"], model["hub_mass"], model["tower_mass"] = 8e3, 5e4, 15.4e3, 24e4
        with contextlib.redirect_stdout(io.StringIO()):
            model.run_model()
        found.append(model["bos_capex_kW"].item())
    inverse_kw = 1 / (1000 * LAND_REFERENCE[0] * counts)
    lump = np.linalg.lstsq((inverse_kw - inverse_kw[0])[:, None], np.array(found) - found[0])[0][0]
    print(f"onshore-2024: project_cost {lump:.3g}, from {np.round(found)} per kW for {counts} turbines")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if "land" not in sys.argv:
        for preset in REFERENCES:
            fit_offshore(preset)
    fit_land_turbine()
    fit_land_size()
