"""Regressors that learn each arm's mean and variance given the context, as rounds arrive."""
