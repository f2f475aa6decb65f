"""Step 1: what a cell holds, and how a column of cells becomes values."""
