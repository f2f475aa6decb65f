"""The fatigue strength of a double-cover joint: the study of kind `endurance`."""
