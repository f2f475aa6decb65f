"""What a study takes on trust about its bolts."""

from collections.abc import Iterable

from ...analysis.bolts import Bolt
from ..bolts import same_size
from ..inputs.reading import Input


def other_bolts(given: Input, bolts: Iterable[Bolt]) -> list[str]:
    """A warning if the input was measured on another size than one that the study uses it for."""
    others = dict.fromkeys(bolt.size for bolt in bolts if not all(same_size(bolt, each) for each in given.bolt_sizes))
    if not others:
        return []
    return [
        f"{given.label}: the values were measured on bolts of {', '.join(given.bolt_sizes)}, and the study uses them "
        f"for {', '.join(others)}. The result and its bounds do not allow for that difference. Test the study's bolt."
    ]


def unchecked_strengths(bolts: Iterable[Bolt]) -> list[str]:
    """A warning for each grade whose yield stress is used although it has not been checked against its standard."""
    grades = {bolt.grade for bolt in bolts if bolt.stated_yield_stress_MPa is None}
    return sorted(
        f"The yield stress of grade {grade.name}, {grade.yield_stress_MPa:.0f} MPa, has not been checked against "
        f"{grade.source}. Confirm it, or give yield_stress."
        for grade in grades
        if grade and not grade.checked
    )
