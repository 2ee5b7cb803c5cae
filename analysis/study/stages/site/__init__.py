"""The `site` stage: maps and best sites."""
