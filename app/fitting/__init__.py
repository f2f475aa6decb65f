"""The `fit` command's work: from a source to a sample, a fit, its saved file and its view."""
