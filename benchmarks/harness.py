"""What the benchmarks share: a figure with its target, and ways to take time and memory."""

import math
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """One measured value, with its target if it has one."""

    name: str
    value: float
    unit: str = ""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        """Whether the value is within its target."""
        low = -math.inf if self.at_least is None else self.at_least
        return low <= self.value <= (math.inf if self.at_most is None else self.at_most)


def best_seconds(*jobs: Callable[[], object], repeat: int = 5) -> list[float]:
    """The shortest wall time of each job. The jobs take turns, so a busy moment falls on all of them."""
    best = [math.inf] * len(jobs)
    for _ in range(repeat):
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def in_new_process(code: str) -> tuple[float, float]:
    """Runs Python code in a fresh process, and gives its wall time in s and its peak memory in MB. Linux only."""
    # ru_maxrss would start from this process's own peak; VmHWM starts from nothing.
    peak = "\nprint(next(line for line in open('/proc/self/status') if 'VmHWM' in line).split()[1])"
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", code + peak], check=True, stdout=subprocess.PIPE, encoding="utf-8")
    return time.perf_counter() - start, int(done.stdout.split()[-1]) * 1024 / 1e6
