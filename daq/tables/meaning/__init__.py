"""Step 4: what each column holds, and which values are no measurements."""
