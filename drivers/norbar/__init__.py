"""Norbar NorTronic wrenches and TTT torque tool testers."""
