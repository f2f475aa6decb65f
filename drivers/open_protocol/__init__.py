"""Tightening controllers that speak the Open Protocol of Atlas Copco (specification 2.8)."""
