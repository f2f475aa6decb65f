"""Shows, imports and exports runs and tables."""
