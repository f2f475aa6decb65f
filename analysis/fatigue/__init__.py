"""Fatigue and strength: S-N curves with run-outs, rainflow counting, Miner's sum, and new against used bolts."""
