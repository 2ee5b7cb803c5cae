"""The results folder, `run.json`, and what a stage reports. It imports neither keys nor stages."""
