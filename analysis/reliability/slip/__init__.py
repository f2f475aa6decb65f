"""Slip of a friction joint: the probability, its bounds, and the questions that follow."""
