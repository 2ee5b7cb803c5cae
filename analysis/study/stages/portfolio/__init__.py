"""The `portfolio` stage."""
