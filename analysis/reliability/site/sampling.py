"""Which bolts of a joint to measure."""

import hashlib


def sampled_bolts(joint: str, bolts: int, sample: int, seed: int = 0) -> tuple[int, ...]:
    """Draw ``sample`` of the bolts numbered 1 to ``bolts`` at random, and return them in rising order.

    Each bolt's place in the draw is a hash of the seed, the joint's name and the bolt's number. So every crew and
    every later survey gets the same bolts on any machine, other joints of the plan have no effect on the draw, and a
    larger sample keeps the bolts of a smaller one.
    """
    numbers = range(1, bolts + 1)
    if sample >= bolts:
        return tuple(numbers)
    drawn = sorted(numbers, key=lambda bolt: hashlib.sha256(f"{seed}\n{joint}\n{bolt}".encode()).digest())
    return tuple(sorted(drawn[:sample]))
