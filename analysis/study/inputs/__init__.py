"""Readers that turn a study's keys into values. The stages and `check` share them."""
