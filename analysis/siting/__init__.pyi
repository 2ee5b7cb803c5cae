from .economics_maps import cost_maps

__all__ = ["cost_maps"]
