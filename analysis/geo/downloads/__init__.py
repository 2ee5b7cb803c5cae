"""Open layers for any bounding box. This is the only code that uses the network."""
