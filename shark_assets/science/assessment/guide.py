"""The coordinates in which stan/surplus_production.stan is sampled, and where its chains start.

They are learnt from the Laplace approximation by importance sampling and Metropolis steps. Nothing
here changes the posterior. A poor guide makes sampling slow, and the diagnostics say so.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from shark_assets.errors import UserError
from shark_assets.science.assessment import transport
from shark_assets.science.assessment.laplace import Conditional
from shark_assets.science.assessment.layout import Layout
from shark_assets.science.assessment.transport import Transport

_SEARCH_POINTS, _WALKERS, _TEST_POINTS = 1000, 700, 1000
_MAX_SEARCHES, _MAX_WALKS = 12, 8
_STEPS, _KEPT, _CURVED_WALKS = 4, 8, 2
_LEAST_SHARE = 0.2
_FLATTENING = 0.35
"""The map is fitted to this power of the posterior, so that it holds in the tails too."""
_WIDENING = 0.2
_USUAL_SIZE = 7
_VAGUE, _USUAL_SD = 100, (0.05, 0.3)
_FEWEST_LIVING = 40


@dataclass(frozen=True)
class Guide:
    transport: Transport
    reference: np.ndarray
    """The states' mode, as a regression on the transport's features and values."""
    widths: np.ndarray
    """The posterior SD of each of the transport's scores, by which the program scales its own."""
    starts: np.ndarray
    """The program's scores, drawn from the approximate posterior: a row for each draw."""
    stiffness: float
    """The root of the curvature along the first score where that is sharpest. A normal's is 1."""
    reference_error: float
    """How far the reference is from the states' mode, in the log of a state, where it is worst."""


@dataclass(frozen=True)
class _Points:
    """Parameters and the mode of their states, a column for each, with their log densities."""

    values: np.ndarray
    paths: np.ndarray
    density: np.ndarray
    proposal: np.ndarray

    def living(self) -> "_Points":
        kept = np.isfinite(self.density - self.proposal)
        if kept.sum() < _FEWEST_LIVING:
            raise UserError(
                "Hardly any stock within the priors could have supplied the catches and given the "
                "index. Check the units of the catch and of the priors on K and q."
            )
        return self.taken(kept)

    def taken(self, which: np.ndarray) -> "_Points":
        return _Points(*(own[..., which] for own in vars(self).values()))

    def log_weights(self, power: float) -> np.ndarray:
        return power * self.density - self.proposal


@dataclass(frozen=True)
class _Map:
    transport: Transport
    reference: np.ndarray

    def points(self, layout: Layout, scores: np.ndarray, spread: float, steps: int = 3) -> _Points:
        """For scores that were drawn with the SD `spread`."""
        values, stretch = self.transport.values(scores)
        path = self.reference @ np.vstack([self.transport.features(scores), values])
        proposal = -((scores / spread) ** 2).sum(axis=0) / 2 - stretch
        return _Points(values, *Conditional(layout, values).mode(path, steps), proposal)


@np.errstate(all="ignore")
def learnt(layout: Layout, rng: np.random.Generator) -> Guide:
    """Moves from the priors to the posterior in steps that each leave enough points in effect.

    The map stays linear until the points have settled. A curved one that is fitted sooner closes
    around them, and hides the rest of the posterior.
    """
    size = len(layout.sampled)
    effort = max(size / _USUAL_SIZE, 1)

    def drawn(chosen: _Map, count: int) -> _Points:
        spread = 1 + _WIDENING / effort
        scores = spread * rng.standard_normal((size, int(count * effort)))
        return chosen.points(layout, scores, spread).living()

    points = _from_priors(layout, int(_SEARCH_POINTS * effort), rng).living()
    for number in range(_MAX_SEARCHES):
        power = _tempering_power(logs := points.log_weights(_FLATTENING))
        chosen, _ = _fitted([points], 0, _normalised(power * logs))
        if power > 0.5 or number == _MAX_SEARCHES - 1:
            break
        points = drawn(chosen, _SEARCH_POINTS)
    best = rng.choice(len(logs), int(_WALKERS * effort), p=_normalised(power * logs))
    history = [points.taken(best)]

    def walk(curved: int) -> None:
        chosen, scores = _fitted(history[-_KEPT:], curved)
        history.extend(_walked(layout, chosen, scores[:, -len(history[-1].density) :], rng))

    for _ in range(_MAX_WALKS):
        walk(0)
        if len(history) > _KEPT and _has_settled(history[-_KEPT:]):
            break
    for _ in range(_CURVED_WALKS):
        walk(len(layout.curved))
    chosen, scores = _fitted(history[-_KEPT:], len(layout.curved))
    weights = _normalised((1 - _FLATTENING) * np.hstack([p.density for p in history[-_KEPT:]]))
    widths = np.sqrt((scores - (scores @ weights)[:, None]) ** 2 @ weights).clip(0.3, 1.5)
    typical = scores[:, rng.choice(len(weights), _TEST_POINTS, p=weights)]
    hardness = _hardness(layout, chosen, typical, widths[0])
    return Guide(chosen.transport, chosen.reference, widths, typical.T / widths, *hardness)


def _walked(
    layout: Layout, chosen: _Map, scores: np.ndarray, rng: np.random.Generator
) -> Iterator[_Points]:
    """Metropolis steps of every walker, by turns a new draw from the map and a move within it."""
    now, size = chosen.points(layout, scores, np.inf), len(scores)
    for step in range(_STEPS):
        noise = rng.standard_normal(scores.shape)
        if step % 2:
            tried = 1.1 * noise
            lift = ((tried**2).sum(axis=0) - (scores**2).sum(axis=0)) / (2 * 1.1**2)
        else:
            one, other = (scores[:, rng.permutation(scores.shape[1])] for _ in range(2))
            tried, lift = scores + 1.4 / np.sqrt(size) * (one - other), 0
        new = chosen.points(layout, tried, np.inf)
        gain = new.log_weights(_FLATTENING) - now.log_weights(_FLATTENING) + lift
        moves = np.log(rng.random(len(gain))) < np.nan_to_num(gain, nan=-np.inf)
        scores = np.where(moves, tried, scores)
        now = _Points(**{k: np.where(moves, v, vars(now)[k]) for k, v in vars(new).items()})
        yield now.living()


def _has_settled(history: Sequence[_Points]) -> bool:
    first, last = history[0].values, history[-1].values
    spread = last.std(axis=1)
    moved = np.abs(first.mean(axis=1) - last.mean(axis=1)) / spread
    return bool(moved.max() < 0.2 and (first.std(axis=1) / spread).min() > 0.87)


def _from_priors(layout: Layout, count: int, rng: np.random.Generator) -> _Points:
    """From normal distributions that cover the priors, and any size of stock that they allow."""
    stock = layout.specification.stock
    z = rng.standard_normal((layout.size, count))
    u, is_vague = np.zeros(z.shape), {}
    for place, (key, prior) in enumerate(zip(layout.keys, layout.priors, strict=True)):
        ends = prior.quantile([0.16, 0.84])
        is_vague[place] = not ends[1] <= _VAGUE * ends[0]
        if is_vague[place] and key.name.endswith("_sd"):
            ends = np.array(_USUAL_SD)
        low, high = (prior.unbounded(float(x)) for x in np.nan_to_num(ends).clip(1e-30, 1e30))
        u[place] = (low + high) / 2 + np.clip(0.7 * (high - low), 0.01, 1.5) * z[place]
    logs, _ = layout.logs(u)
    size = logs[0] + np.log(0.5) + 0.8 * z[layout.sampled[0]]
    for series, place in enumerate(layout.places("q")):
        if is_vague[place] or layout.priors[place].kind == "uniform":
            typical = stock.log_index[stock.observed_series == series].mean()
            u[place] = typical - size + 0.3 * z[place]
    for place, prior in enumerate(layout.anchors.values(), len(layout.keys)):
        u[place] = logs[0] + np.log(prior.quantile(0.5) if prior.is_proper else 0.3) + z[place]
    for place in layout.hints:
        spread = 0.6 * (place != layout.sampled[0])
        u[place] = size + layout.tilt * logs[1] + spread * z[place]
    given = Conditional(layout, values := u[layout.sampled])
    return _Points(values, *given.mode(given.guess(), 10), -(z[layout.sampled] ** 2).sum(0) / 2)


def _fitted(
    rounds: Sequence[_Points], curved: int, weights: np.ndarray | None = None
) -> tuple[_Map, np.ndarray]:
    values = np.hstack([points.values for points in rounds])
    weights = np.full(values.shape[1], 1 / values.shape[1]) if weights is None else weights
    made, scores = transport.fitted(values, weights, curved)
    terms, paths = np.vstack([made.features(scores), values]), np.hstack([p.paths for p in rounds])
    ridge = np.r_[0, np.full(len(terms) - 1, 1e-4)]
    return _Map(made, transport.regression(terms, paths, weights, ridge)), scores


def _hardness(
    layout: Layout, chosen: _Map, scores: np.ndarray, width: float
) -> tuple[float, float]:
    """`Guide.stiffness` and `Guide.reference_error`, among draws from the posterior."""
    nudge = 0.05 * width * np.eye(len(scores))[:, :1]
    around = [chosen.points(layout, scores + side * nudge, np.inf) for side in (-1, 0, 1)]
    below, at, above = (points.log_weights(1) for points in around)
    curvature = np.nan_to_num(np.abs(below - 2 * at + above) / 0.05**2, nan=np.inf)
    terms = np.vstack([chosen.transport.features(scores), around[1].values])
    error = np.nan_to_num(np.abs(chosen.reference @ terms - around[1].paths).max(0), nan=np.inf)
    stiffness, worst = np.quantile([np.sqrt(curvature), error], 0.995, axis=1, method="lower")
    return float(stiffness), float(worst)


def _normalised(logs: np.ndarray) -> np.ndarray:
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def _tempering_power(logs: np.ndarray) -> float:
    """The highest power of the weights that leaves enough of the points in effect."""
    for power in np.geomspace(1, 1e-6, 80):
        weights = _normalised(power * logs)
        if 1 / (weights @ weights) >= _LEAST_SHARE * len(logs):
            break
    return float(power)
