"""Bytes to readings and back: links, one protocol for each instrument, and simulators."""
