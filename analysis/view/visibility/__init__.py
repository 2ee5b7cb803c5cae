"""Which homes see which sites."""
