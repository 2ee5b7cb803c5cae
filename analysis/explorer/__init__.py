"""The interactive map that `windchoice explore` serves."""

served: list[object] = []
"""The `Explorer` that this process serves: Streamlit gives a script no arguments but text."""
