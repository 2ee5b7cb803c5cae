"""Hierarchical Bayes: the mixed logit's posterior, sampled by Markov chains."""

from choice.models.estimation.bayes.sampling import sample_posterior as sample_posterior
