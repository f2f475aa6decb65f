"""Reads users' own files into a `Table`, and writes tables.

A file goes through four steps, which `pipeline.read_tables` calls in order:

1. Cells. `readers/` turns each format into rows of cells, and `cells/` says what one cell or one column of them holds.
2. Layout. `layout/` finds the header and the rows of data among titles, settings, totals and remarks.
3. Reshape. `reshape/` undoes what a form does to save space, so that each reading has a row with all its labels.
4. Meaning. `meaning/` says which quantity each column holds, which values are no measurements, and what is a curve.

The words that these steps know are in `vocabulary.toml`. A step that guesses says so in a warning, and what it cannot
use or settle becomes a `Doubt`.
"""
