"""The rules of test standards. The limits are handed in as data, so this package holds none."""
