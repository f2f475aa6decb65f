"""What all simulators share: the world that they measure, the faults that they can show, and ways to reach them."""
