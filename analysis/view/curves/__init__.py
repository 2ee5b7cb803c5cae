"""Damage per household by distance, and its sources."""
