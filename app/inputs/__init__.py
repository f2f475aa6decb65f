"""The random inputs of studies and surveys: their keys, the samples behind them, and how they are read."""
