"""The joints of a surveyed site: the study of kind `site`."""
