"""A module for each command: read the inputs, call the lower rooms, write the results."""
