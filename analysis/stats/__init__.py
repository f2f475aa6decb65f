"""Distributions, samples, maximum likelihood, variance components and limits."""
