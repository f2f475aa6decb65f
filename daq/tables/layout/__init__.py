"""Step 2: which rows are the header, which are data, and which are neither."""
