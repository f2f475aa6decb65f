"""Recorded signals to results: tightenings, loosenings and slip tests. NaN stands for a sample that cannot be used."""
