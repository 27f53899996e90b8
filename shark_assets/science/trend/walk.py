"""One path of log abundance, given the variances: a random walk with drift, and its indices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shark_assets.science.trend.kalman import Filtered, Regression
from shark_assets.science.trend.series import Series
from shark_assets.science.trend.zeros import Below, Counts, PseudoObservation, log_normal

RATE_SD = 1.0
_LEVEL_SD, _LATE_SITE_SD = 100.0, 0.5
_MOST_SWEEPS = 30
_DAMPING = 0.7
_SETTLED = 0.003
_CANDIDATES = 2


@dataclass(frozen=True)
class Paths:
    """Draws, a column each."""

    log_abundance: np.ndarray
    """A row for each year, on the scale of the first series."""
    log_q: np.ndarray
    """A row for each series. The first is 0."""
    rates: np.ndarray
    """The mean log rate: one row, or one for each side of the change."""
    nodes: np.ndarray
    effective_draws: float


class Walk:
    """The coefficients are each series' level, the mean rates, and the drifts of `drifting`."""

    def __init__(
        self,
        series: Sequence[Series],
        years: np.ndarray,
        change_year: int | None = None,
        drifting: Sequence[int] = (),
        is_site: bool = False,
    ) -> None:
        year = np.concatenate([own.years for own in series]) - years[0]
        order = np.argsort(year, kind="stable")

        def joined(parts: Sequence[np.ndarray]) -> np.ndarray:
            return np.concatenate(parts)[order]

        year = year[order]
        which = joined([np.full(len(own.years), i) for i, own in enumerate(series)])
        elapsed = np.arange(len(years))[:, None]
        if change_year is not None:
            before = np.minimum(elapsed, change_year - years[0])
            elapsed = np.hstack([before, elapsed - before])
        self._elapsed = elapsed
        member = np.eye(len(series))[which]
        design = np.hstack([member, elapsed[year], member[:, list(drifting)] * year[:, None]])
        # JARA's prior: a site that was not counted at the start was then near its first count.
        is_late = is_site and year[0] > 0
        level_sd = _LATE_SITE_SD if is_late else _LEVEL_SD
        prior_sd = np.where(np.arange(design.shape[1]) < len(series), level_sd, RATE_SD)
        self.regression = Regression(len(years), year, design, prior_sd)
        self.known_variance = joined([own.known_sd for own in series])[:, None] ** 2

        # Each series is measured from its first value, so that no unit matters.
        self._centres = np.log(
            [own.rates[0] or own.rates[own.values > 0].min() / 2 for own in series]
        )
        centre = self._centres[which, None]
        values = joined([own.values for own in series])[:, None]
        limits = np.array([own.detection_limit for own in series])[which, None]
        self.log_values = np.log(np.where(values > 0, values, limits)) - centre
        effort = joined(
            [own.values * np.nan if own.effort is None else own.effort for own in series]
        )
        counted = np.flatnonzero(~np.isnan(effort))
        below = np.flatnonzero(np.isnan(effort) & (values[:, 0] == 0))
        likelihoods: list[Below | Counts] = [
            Below(below, self.log_values[below]),
            Counts(counted, values[counted], np.log(effort[counted, None]) + centre[counted]),
        ]
        self.likelihoods = [own for own in likelihoods if len(own.places)]

    def paths(self, walk: np.ndarray, coefficients: np.ndarray) -> tuple[np.ndarray, ...]:
        """Log abundance, log q and the mean rates."""
        count = len(self._centres)
        levels = coefficients[:count] + self._centres[:, None]
        rates = coefficients[count : count + self._elapsed.shape[1]]
        return walk + self._elapsed @ rates + levels[0], levels - levels[0], rates


class Conditional:
    """A walk's posterior at each node: a pair of process and observation SDs."""

    def __init__(self, walk: Walk, process_sd: np.ndarray, observation_sd: np.ndarray) -> None:
        self._walk, self._step = walk, process_sd**2
        self._variances = walk.known_variance + observation_sd**2
        self._pseudo = [own.start() for own in walk.likelihoods]
        last = np.full(len(process_sd), np.inf)
        for sweep in range(1, _MOST_SWEEPS + 1):
            self.filtered = self._filter()
            self._scales, wanted = self._matched()
            self.log_evidence = self.filtered.log_evidence + self._scales
            matters = np.exp(self.log_evidence - self.log_evidence.max())
            moved = (np.abs(self.log_evidence - last) * matters).max() if sweep > 1 else np.inf
            if not wanted or moved < _SETTLED or sweep == _MOST_SWEEPS:
                break
            last = self.log_evidence
            pairs = zip(self._pseudo, wanted, strict=True)
            self._pseudo = [old.toward(new, _DAMPING) for old, new in pairs]

    def _filter(self) -> Filtered:
        variances = self._variances.copy()
        values = np.repeat(self._walk.log_values, len(self._step), axis=1)
        for likelihood, own in zip(self._walk.likelihoods, self._pseudo, strict=True):
            values[likelihood.places] = own.value
            variances[likelihood.places] += own.variance
        return Filtered(self._walk.regression, values, variances, self._step)

    def _matched(self) -> tuple[np.ndarray, list[PseudoObservation]]:
        """The log factor that scales the approximations to the likelihoods, and better ones."""
        scales, wanted = np.zeros(len(self._step)), []
        for likelihood, own in zip(self._walk.likelihoods, self._pseudo, strict=True):
            error = self._variances[likelihood.places]
            mean, variance = self.filtered.expected(likelihood.places)
            # What the other values alone say of this one's latent index.
            left = np.maximum(1 - variance / (error + own.variance), 1e-12)
            mean, variance = own.value + (mean - own.value) / left, variance / left + error
            moments = likelihood.moments(mean, variance)
            scales += (moments[0] - log_normal(own.value - mean, variance + own.variance)).sum(0)
            wanted.append(PseudoObservation.matching(mean, variance, moments))
        return scales, wanted

    def draw(self, nodes: np.ndarray, rng: np.random.Generator) -> Paths:
        """Importance resampling restores the likelihoods that were approximated."""
        count = len(nodes)
        if not self._pseudo:
            states, log_q, rates = self._walk.paths(*self.filtered.draw(nodes, rng))
            return Paths(states, log_q, rates, nodes, count)
        nodes, model = np.tile(nodes, _CANDIDATES), self._walk.regression
        walk, coefficients = self.filtered.draw(nodes, rng)
        log_weights = -self._scales[nodes]
        for likelihood, own in zip(self._walk.likelihoods, self._pseudo, strict=True):
            at = likelihood.places
            mean = walk[model.year[at]] + model.design[at] @ coefficients
            drawn = PseudoObservation(own.value[:, nodes], own.variance[:, nodes])
            log_weights += likelihood.log_ratio(
                mean, self._variances[at][:, nodes], drawn, rng
            ).sum(0)
        weights = np.exp(log_weights - log_weights.max())
        # Ionides (2008): a cap that grows with the sample keeps the variance finite.
        weights = np.minimum(weights, weights.mean() * np.sqrt(len(weights)))
        kept = resampled(weights, count, rng)
        states, log_q, rates = self._walk.paths(walk[:, kept], coefficients[:, kept])
        effective = min(weights.sum() ** 2 / (weights**2).sum(), count)
        return Paths(states, log_q, rates, nodes[kept], float(effective))


def resampled(weights: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Places in proportion to their weights, by systematic resampling, in random order."""
    total = np.cumsum(weights)
    marks = (rng.random() + np.arange(count)) / count * total[-1]
    return rng.permutation(np.searchsorted(total, marks).clip(max=len(weights) - 1))
