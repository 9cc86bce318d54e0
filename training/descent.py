"""The training loop."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import jax
import numpy as np
from loss import loss
from network import Weights
from optimiser import Soap
from samples import Patch, sample

BATCH, WARM_UP = 4, 60
# No sample's gradient may be longer than this many times the usual one.
CLIP = 1.5


def descend(
    weights: Weights, patches: list[Patch], seed: int, steps: int, rate: float, threads: int
) -> Iterator[tuple[Weights, float]]:
    """The weights after each step, and that step's loss. They do not depend on the number of threads."""
    differentiate = jax.jit(jax.value_and_grad(lambda weights, example: loss(weights, example)[0]))
    named, tree = jax.tree.flatten_with_path(weights)
    arrays = [array for _, array in named]
    optimisers = [Soap(array, "bias" in str(path)) for path, array in named]

    def gradient(task: tuple[Weights, int]) -> tuple[float, float, list[np.ndarray]]:
        random = np.random.default_rng([seed, task[1]])
        value, slopes = differentiate(task[0], sample(random, patches[random.integers(len(patches))]))
        leaves = [np.asarray(leaf) for leaf in jax.tree.leaves(slopes)]
        return float(value), float(np.sqrt(sum(np.vdot(leaf, leaf) for leaf in leaves))), leaves

    usual = 1.0
    with ThreadPoolExecutor(threads) as pool:
        for step in range(1, steps + 1):
            found = pool.map(gradient, [(weights, BATCH * step + k) for k in range(BATCH)])
            values, sizes, slopes = zip(*(one for one in found if np.isfinite(one[1])), strict=True)
            usual *= (float(np.median(sizes)) / usual + 1e-9) ** 0.02
            shares = [min(1, CLIP * usual / (size + 1e-12)) / (usual * BATCH) for size in sizes]
            now = rate * min(step / WARM_UP, 1, (1.005 - step / steps) / 0.8)
            for k, optimiser in enumerate(optimisers):
                mean = np.sum([share * slope[k] for share, slope in zip(shares, slopes, strict=True)], axis=0)
                arrays[k] = optimiser.update(arrays[k], mean, step, now)
            weights = jax.tree.unflatten(tree, arrays)
            yield weights, float(np.mean(values))
