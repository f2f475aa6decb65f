"""Step 3: a row for each reading, however the form was laid out."""
