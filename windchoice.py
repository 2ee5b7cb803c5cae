"""windchoice: from a choice survey to a map of what a wind farm costs those who see it.

The chain's functions under one name. Each is imported on first use, and `python -m windchoice` runs the command.
"""

import importlib
import importlib.machinery
import importlib.util
import sys
from pathlib import Path
from typing import Any

_MODULES = {
    "choice": ("InputError",),
    "choice.design": ("Experiment", "make_design", "design_report", "power_analysis"),
    "choice.data": ("ChoiceData", "read_choices"),
    "choice.models": ("ModelSpec", "Money", "Fit", "fit", "predict_shares", "conditional_means"),
    "choice.wta": ("wta_table",),
    "choice.welfare": ("wta_for_change", "wta_for_levels", "compensating_surplus"),
    "choice.simulate": ("simulate_choices",),
    "analysis.view": ("Curve", "curve_from_fit", "curve_from_points", "published_curve", "viewshed"),
    "analysis.energy": ("Layout", "turbine_by_name"),
    "analysis.costs": ("cost_preset",),
    "analysis.siting": ("view_damage", "cost_maps", "best_sites"),
    "analysis.study": ("run_study",),
}
_MODULE_OF = {name: module for module, names in _MODULES.items() for name in names}
__all__ = list(_MODULE_OF)


def _import_our_package(name: str) -> None:
    """Import a package from beside this file, even if a script of the same name lies earlier on the path."""
    folder = Path(__file__).resolve().parent
    if (imported := sys.modules.get(name)) is not None:
        origin = getattr(imported, "__file__", None)
        if origin is None or Path(origin).resolve().parent != folder / name:
            raise ImportError(
                f"windchoice has a package named '{name}', but another '{name}' is imported already: "
                f"{origin or imported}. Rename that one."
            )
        return
    spec = importlib.machinery.PathFinder.find_spec(name, [str(folder)])
    assert spec is not None and spec.loader is not None
    sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])


for _package in ("choice", "survey_app", "analysis"):
    _import_our_package(_package)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'windchoice' has no attribute '{name}'", name=name, obj=sys.modules[__name__])
    return getattr(importlib.import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return __all__


if __name__ == "__main__":
    from analysis.cli import main

    main()
