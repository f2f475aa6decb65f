"""Target torques by the confidence-limit ellipse: the study of kind `ellipse`."""
