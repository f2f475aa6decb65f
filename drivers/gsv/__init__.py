"""ME-Systeme GSV-2 and GSV-8 strain-gauge amplifiers."""
