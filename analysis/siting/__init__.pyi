from .best import BestSites, best_sites
from .economics_maps import cost_maps
from .views_api import ViewDamage, view_damage

__all__ = ["BestSites", "ViewDamage", "best_sites", "cost_maps", "view_damage"]
