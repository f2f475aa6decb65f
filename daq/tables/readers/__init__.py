"""Step 1: each format of file, as rows of cells or as columns."""
