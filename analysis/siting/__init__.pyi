from .economics_maps import cost_maps
from .views_api import ViewDamage, view_damage

__all__ = ["ViewDamage", "cost_maps", "view_damage"]
