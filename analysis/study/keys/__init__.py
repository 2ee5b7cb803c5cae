"""The `study.toml` schema, a module for each table. It imports no stage."""
