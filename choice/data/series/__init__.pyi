from .hourly import read_hourly

__all__ = ["read_hourly"]
