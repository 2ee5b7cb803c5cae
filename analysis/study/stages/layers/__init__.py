"""The `layers` command: open layers for a box, and a study that runs on them."""
