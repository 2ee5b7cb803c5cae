"""From a specification and choices to estimates."""
