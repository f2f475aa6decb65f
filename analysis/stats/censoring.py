"""The likelihood of samples with censored values, and the search for its maximum."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from .families import Family, Numbers, Pair
from .sample import Sample

# Derivatives are differences over this share of a standard error, on a cross and one diagonal.
_STEP = 2e-3
_STENCIL = _STEP * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1)])


@dataclass(frozen=True, eq=False)
class Observations:
    """Samples as the likelihood sees them, one to a row: measured values and lower limits, each with a count.

    A count of zero pads a row; its value must still be one that the family allows. Upper limits, for values
    that are at most so much, are shared by all rows.
    """

    exact: Array
    exact_counts: Array
    limits: Array
    limit_counts: Array
    upper_limits: Array | None = None
    upper_counts: Array | None = None

    @classmethod
    def of(cls, sample: Sample) -> "Observations":
        """One sample as a single row, with equal limits merged."""
        measured = ~sample.censored
        limits, limit_counts = _merged(sample, sample.right_censored)
        data = cls(sample.values[None, measured], sample.counts[None, measured], limits[None], limit_counts[None])
        if not sample.left_censored.any():
            return data
        upper_limits, upper_counts = _merged(sample, sample.left_censored)
        return replace(data, upper_limits=upper_limits, upper_counts=upper_counts)

    def take(self, rows: Numbers) -> "Observations":
        """Some of the samples."""
        return replace(
            self,
            exact=self.exact[rows],
            exact_counts=self.exact_counts[rows],
            limits=self.limits[rows],
            limit_counts=self.limit_counts[rows],
        )

    def with_upper_limits_as_values(self) -> "Observations":
        """A single sample as if each value below a limit lay on it, which is a fair start for a search."""
        if self.upper_limits is None or self.upper_counts is None:
            return self
        exact, counts = np.append(self.exact, self.upper_limits), np.append(self.exact_counts, self.upper_counts)
        return Observations(exact[None], counts[None], self.limits, self.limit_counts)

    def log_likelihood(self, family: Family, a: Numbers, b: Numbers) -> Array:
        """The log-likelihood of each sample. The parameters' last axis runs over the samples."""
        a, b = np.asarray(a)[..., None], np.asarray(b)[..., None]
        with np.errstate(all="ignore"):
            total = (self.exact_counts * family.logpdf(self.exact, a, b)).sum(-1)
            if self.limits.size:
                total += (self.limit_counts * family.logsf(self.limits, a, b)).sum(-1)
            if self.upper_limits is not None:
                total += (self.upper_counts * family.logcdf(self.upper_limits, a, b)).sum(-1)
        return np.where(np.isnan(total), -np.inf, total)

    def height(self, family: Family, points: Array) -> Array:
        """The log-likelihood at points whose last axis is (location, log of spread)."""
        with np.errstate(all="ignore"):
            return self.log_likelihood(family, *family.from_location_spread(points[..., 0], np.exp(points[..., 1])))


def _merged(sample: Sample, rows: Numbers) -> tuple[Array, Array]:
    """The different values in these rows, and how often each occurs."""
    values, codes = np.unique(sample.values[rows], return_inverse=True)
    return values, np.bincount(codes, sample.counts[rows]).astype(float)


def maximise(family: Family, data: Observations, location: Array, spread: Array, last_step: float) -> Pair:
    """Climbs from a start to each sample's most likely location and spread; NaN where it finds no top.

    This is Newton's method on differences, since the gamma's tail has no handy derivative. Each sample keeps a frame
    whose axes are one standard error long, which makes the differences equally good at any scale.
    """
    points = np.stack([location, np.log(spread)], axis=-1)
    frames = rough_frames(data, spread)
    active = np.arange(len(points))
    for _ in range(60):
        part = data.take(active)
        height, slope, frames[active] = sharpen(family, part, points[active], frames[active])
        steepness = np.hypot(*slope.T)
        step = np.einsum("sij,sj->si", frames[active], slope)
        step /= np.maximum(1, np.abs(step[:, 1:]))  # the spread changes by a factor of e at most
        for _ in range(30):
            worse = (part.height(family, points[active] + step) < height) & (steepness > 1e-3)
            if not worse.any():
                break
            step[worse] /= 2
        points[active] += step
        points[active[~np.isfinite(height)]] = np.nan
        active = active[steepness > last_step]
        if not active.size:
            break
    points[active] = np.nan
    return points[:, 0], np.exp(points[:, 1])


def rough_frames(data: Observations, spread: Array) -> Array:
    """A first guess at the standard errors of (location, log of spread), as diagonal matrices."""
    errors = np.stack([spread, np.ones_like(spread)], axis=-1) / np.sqrt(data.exact_counts.sum(-1))[:, None]
    return np.asarray(errors[:, :, None] * np.eye(2))


def sharpen(family: Family, data: Observations, points: Array, frames: Array) -> tuple[Array, Array, Array]:
    """The log-likelihood at `points`, its slope in new frames, and those frames, in which its curvature is one."""
    heights = data.height(family, points + np.einsum("sij,kj->ksi", frames, _STENCIL))
    usable = np.isfinite(heights).all(0)
    centre, east, west, north, south, up, down = np.where(usable, heights, 0.0)
    xx, yy = 2 * centre - east - west, 2 * centre - north - south
    xy = (2 * centre - up - down - xx - yy) / 2
    curvatures, axes = np.linalg.eigh(np.stack([xx, xy, xy, yy], axis=-1).reshape(-1, 2, 2) / _STEP**2)
    turn = axes / np.sqrt(np.clip(np.abs(curvatures), 1e-2, 1e8))[:, None, :]
    slope = np.stack([east - west, north - south], axis=-1) / (2 * _STEP)
    return np.where(usable, centre, -np.inf), np.einsum("sij,si->sj", turn, slope), frames @ turn
