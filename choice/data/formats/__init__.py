"""A module for each layout of choices. Each turns its layout into a `Reading`: a row per alternative."""
