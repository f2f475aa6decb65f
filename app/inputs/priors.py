"""An input's `prior`: a stated scatter, or that of earlier campaigns."""

from pathlib import Path

import numpy as np

from ...analysis.errors import AnalysisError
from ...analysis.stats.prior import Prior
from ...analysis.stats.sample import Sample
from ...daq.errors import InputError
from .keys import PriorKeys
from .samples import Evidence, read_fit


def read_prior(keys: PriorKeys, new: Sample, quantity: str, folder: Path) -> tuple[Prior, list[Evidence]]:
    """The prior for the sample `new`, and the earlier campaigns that it rests on."""
    if keys.fits is None:
        assert keys.cov is not None
        assert keys.degrees_of_freedom is not None
        return Prior(keys.cov, keys.degrees_of_freedom), []
    campaigns = [read_fit(each, quantity, folder) for each in keys.fits]
    counted, parts = [new], []
    for campaign in campaigns:
        assert campaign.sample is not None
        if any(_repeats(campaign.sample, other) for other in counted):
            raise InputError(
                f"{campaign.source} holds tests that are counted already, as new tests or in another fit. "
                "Name each earlier campaign once, and leave out the present one."
            )
        counted.append(campaign.sample)
        try:
            parts.append(Prior.of_sample(campaign.sample))
        except AnalysisError as error:
            raise InputError(f"{campaign.source}: {error}") from None
    return Prior.pooled(parts), campaigns


def _repeats(first: Sample, second: Sample) -> bool:
    """Whether all the values of one stand in the other, in the same order. By chance, rounded values seldom do."""
    shorter, longer = sorted((first.values, second.values), key=len)
    if first.is_summary or second.is_summary or len(shorter) < 4:
        return first.n == second.n and bool(np.allclose([first.mean, first.sd], [second.mean, second.sd], 1e-9, 0))
    stretches = np.lib.stride_tricks.sliding_window_view(longer, len(shorter))
    return any(np.array_equal(stretches[start], shorter) for start in np.flatnonzero(stretches[:, 0] == shorter[0]))
