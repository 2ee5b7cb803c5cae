"""Investment, and the cost of energy."""
