"""Probabilities that a joint slips, yields or cracks."""
