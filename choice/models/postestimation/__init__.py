"""What follows from a fit: predictions, individual tastes, checks and tables."""
