"""The Streamlit script of the explorer; `windchoice explore` starts it."""

from analysis.explorer import served
from analysis.explorer.model import Explorer
from analysis.explorer.page import show

if served and isinstance(explorer := served[0], Explorer):
    show(explorer)
