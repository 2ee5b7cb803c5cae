from .interviews import saturation, sentiment_ratios

__all__ = ["saturation", "sentiment_ratios"]
