"""The wind resource, turbines, and the energy that a farm delivers."""
