"""Train the deep part on what the linear model leaves over, and keep of it what held-out blocks support."""

from collections.abc import Sequence

import numpy as np
import torch

from ..forms.deep_part import DeepPart, Layout, step_lengths
from ..forms.hybrid import span_means
from ..forms.parametric import averaging
from ..linear.model import LinearModel
from ..linear.selection import Chosen
from ..recipe import Recipe, Signals
from ..samples import Past, Samples
from .hybrid import Epochs, HybridDNKO
from .parametric import SpanBatch
from .trainer import Session

_MOST_WINDOWS = 8000
_MOST_JUDGED = 1000  # of each fold
_COLD_SHARE = 0.15
_LEAST_SCALE = 1e-4  # of a signal's spread
_LEAST_GAIN = 0.03  # of the error
_LEAST_CONFIDENCE = 2.0  # the mean gain of the blocks, in its standard errors


def _parts(samples: Samples) -> list[Samples]:
    """Few enough windows at a time for their whole past to fit in memory."""
    return [samples.only(slice(first, first + 500)) for first in range(0, len(samples), 500)]


def _with_cold_starts(past: Past, random: np.random.Generator, inputs: int) -> Past:
    """Some windows as a controller meets them in its first steps: with few rows, and any inputs before those."""
    count, rows, _ = past.measured.shape
    remembered = np.minimum(random.geometric(0.35, (count,)), rows)
    remembered[random.random(count) >= _COLD_SHARE] = rows
    first = rows - remembered[:, None]
    measured, driven = (np.take_along_axis(part, np.maximum(np.arange(rows), first)[..., None], 1) for part in past)
    unknown = (np.arange(rows) <= first) & (remembered < rows)[:, None]
    np.copyto(driven[..., :inputs], random.permutation(driven[:, -1:, :inputs]), where=unknown[..., None])
    return Past(measured, driven)


def _box(values: np.ndarray) -> np.ndarray:
    return np.array([values.min(axis=0), values.max(axis=0)])


def _layout(samples: Samples, model: LinearModel, channels: Sequence[int]) -> Layout:
    some = samples.thinned(_MOST_WINDOWS)
    rows = np.concatenate([samples.starts - 1, samples.starts])
    ones = np.ones(len(channels))
    layout = Layout(np.array(channels), ones, ones, _box(samples.measured[rows]), _box(samples.driven[rows]), ones)
    linear = np.concatenate([model.run(part.past(), part.ahead(part.driven)) for part in _parts(some)])
    changes = layout.changes(some.past(1), linear)[some.known()]
    left = (some.ahead(some.channels) - linear)[some.known()][:, channels]
    change_scale, left_scale = (np.maximum(np.sqrt(np.mean(each**2, axis=0)), _LEAST_SCALE) for each in (changes, left))
    return layout._replace(change_scale=change_scale, left_scale=left_scale, change_box=_box(changes / change_scale))


def _table(
    samples: Samples,
    model: LinearModel,
    layout: Layout,
    inputs: int,
    recipe: Recipe,
    random: np.random.Generator | None = None,
) -> SpanBatch:
    """All the windows as one batch. With `random`, some are of a cold start."""
    steps = step_lengths(samples.horizon)
    tables = []
    for part in _parts(samples):
        past = part.past() if random is None else _with_cold_starts(part.past(), random, inputs)
        driven = part.ahead(part.driven)
        linear = model.run(past, driven)
        given = layout.given(driven, layout.changes(past, linear), inputs)
        left = (part.ahead(part.channels) - linear)[..., layout.channels] / layout.left_scale
        known = np.cumsum(steps) <= part.reach[:, None]
        rows = layout.read(past, inputs).sensed()
        tables.append(
            (
                averaging(recipe.recent_rows, rows.shape[1]) @ rows,
                span_means(given, steps),
                span_means(left, steps),
                known,
            )
        )
    return SpanBatch(
        *(torch.from_numpy(np.concatenate(parts, dtype=np.float32)) for parts in zip(*tables, strict=True))
    )


def _supported_shares(samples: Samples, chosen: Chosen, deep: DeepPart) -> np.ndarray:
    """By least squares on what each member adds to the fold that it has not seen; 0 where the gain may be chance."""
    blocks = samples.blocks()
    sums = np.zeros((3, blocks.max() + 1, len(deep.layout.channels)))
    for block in range(blocks.max() + 1):
        some = samples.only(blocks == block).thinned(_MOST_JUDGED // 4)
        fold = samples.folds()[blocks == block][0]
        past = some.past()
        driven = some.ahead(some.driven)
        linear = chosen.without[fold].run(past, driven)
        left = (some.ahead(some.channels) - linear)[some.known()][:, deep.layout.channels]
        added = deep.each(past, deep.encode(past), driven, linear)[1][fold][some.known()]
        sums[:, block] = (left**2).mean(axis=0), (left * added).mean(axis=0), (added**2).mean(axis=0)
    before, product, power = sums + _LEAST_SCALE**2 * np.array([1, 0, 1])[:, None, None]
    shares = (product.sum(axis=0) / power.sum(axis=0)).clip(0, 1)
    after = before - 2 * shares * product + shares**2 * power
    gains = np.log(before / after)
    is_sure = gains.mean(axis=0) * np.sqrt(len(gains)) > _LEAST_CONFIDENCE * gains.std(axis=0, ddof=1)
    return shares * is_sure * (after.sum(axis=0) < (1 - _LEAST_GAIN) ** 2 * before.sum(axis=0))


def fit_deep(
    samples: Samples, chosen: Chosen, channels: Sequence[int], signals: Signals, recipe: Recipe, session: Session
) -> tuple[dict[str, np.ndarray], dict[str, list[float]]]:
    """The deep part's weights, with its shares, and the curves of its loss."""
    layout = _layout(samples, chosen.model, channels)
    inputs = len(signals.inputs)
    random = np.random.default_rng(session.seed)
    training = []
    validation = []
    for fold, model in enumerate(chosen.without):
        training.append(_table(samples.without(fold).thinned(_MOST_WINDOWS), model, layout, inputs, recipe, random))
        validation.append(
            _table(samples.only(samples.folds() == fold).thinned(_MOST_JUDGED), model, layout, inputs, recipe)
        )

    def batches(network: HybridDNKO) -> tuple[Epochs, Epochs]:
        return Epochs(training, network, session.seed), Epochs(validation, network, None)

    facts = [signals, recipe, samples.channels, samples.driven, *chosen.model.arrays().values()]
    record = session.train(lambda: HybridDNKO(layout.signals(signals), recipe), batches, facts)
    weights = record.best | {f"deep.{name}": array for name, array in layout._asdict().items()}
    weights["deep.shares"] = np.ones(len(channels))
    weights["deep.shares"] = _supported_shares(samples, chosen, DeepPart(weights, signals, recipe))
    return weights, record.loss
