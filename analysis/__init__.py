"""Siting: from a damage curve and a region's layers to maps, best sites and a report."""
