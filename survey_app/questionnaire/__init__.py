"""What a survey asks: the `survey.toml` schema, and the edition that is fielded."""
