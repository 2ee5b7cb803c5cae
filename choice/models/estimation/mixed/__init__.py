"""The simulated likelihood of the mixed logit."""
