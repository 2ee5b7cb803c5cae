"""The `finance` stage."""
