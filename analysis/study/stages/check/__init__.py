"""`check`: read every input as its stage would, compute nothing, and gather every problem."""

from analysis.study.stages.check.stage import inspect as inspect
