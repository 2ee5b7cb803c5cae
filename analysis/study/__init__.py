"""A `study.toml`, and the stages that wire the rest together."""

from analysis.study.stages import run_study

__all__ = ["run_study"]
