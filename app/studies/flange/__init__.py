"""The bolts of a flange: the study of kind `flange`."""
