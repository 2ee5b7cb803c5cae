"""The science that joins view, energy and costs: arrays in, arrays out."""
