"""Speed, memory, crash and coverage studies. Run them with `python -m benchmarks`."""
