"""The lowest and highest tightening torque: the study of kind `torque-window`."""
