"""The chance that a friction joint slips: the study of kind `slip`."""
