"""Trains the denoiser on generated shapes, and writes its weights and the case that checks the Rust code against it."""

import argparse
import multiprocessing
import os
import pickle
from collections import defaultdict
from functools import partial
from pathlib import Path

# The arrays are small, so whole samples run side by side instead.
os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "IGL_NUM_THREADS": "1"}
os.environ["JAX_CPU_ENABLE_ASYNC_DISPATCH"] = "false"
os.environ["XLA_FLAGS"] = (
    "--xla_cpu_multi_thread_eigen=false --xla_cpu_prefer_vector_width=512 --xla_cpu_experimental_ynn_fusion_type=dot"
)

import jax  # noqa: E402
import numpy as np  # noqa: E402
from descent import descend  # noqa: E402
from export import write_check, write_weights  # noqa: E402
from loss import loss  # noqa: E402
from network import Weights, initial_weights  # noqa: E402
from samples import Patch, patches, sample  # noqa: E402

ROOT = Path(__file__).parent.parent
HELD_OUT = 80


def cached_patches(cache: Path, seed: int, index: int) -> list[Patch]:
    path = cache / f"{seed}-{index}.pickle"
    if not path.exists():
        path.with_suffix(".part").write_bytes(pickle.dumps(patches(seed, index)))
        path.with_suffix(".part").rename(path)
    found: list[Patch] = pickle.loads(path.read_bytes())
    return found


def validate(weights: Weights, held_out: list[Patch]) -> None:
    measure, angles = jax.jit(loss), defaultdict(list)
    for index, patch in enumerate(held_out):
        angles[patch.kind].append(float(measure(weights, sample(np.random.default_rng(index), patch))[1]))
    print("held out:", ", ".join(f"{kind} {np.mean(values):.2f}°" for kind, values in sorted(angles.items())))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--surfaces", type=int, default=1200, help=f"of which the first {HELD_OUT} are held out")
    parser.add_argument("--steps", type=int, default=24_000)
    parser.add_argument("--rate", type=float, default=0.003)
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    parser.add_argument("--cache", type=Path, default=ROOT / "target/training", help="where the surfaces are kept")
    parser.add_argument("--output", type=Path, default=ROOT / "src/denoise/network")
    options = parser.parse_args()

    options.cache.mkdir(parents=True, exist_ok=True)
    with multiprocessing.get_context("spawn").Pool(options.threads) as pool:
        surfaces = pool.map(partial(cached_patches, options.cache, options.seed), range(options.surfaces), 1)
    held_out, training = (sum(group, []) for group in (surfaces[:HELD_OUT], surfaces[HELD_OUT:]))
    start, losses = initial_weights(np.random.default_rng(options.seed)), []
    for weights, value in descend(start, training, options.seed, options.steps, options.rate, options.threads):
        losses.append(value)
        if len(losses) % 1000 == 0 or len(losses) == options.steps:
            print(f"step {len(losses)}: loss {np.mean(losses[-1000:]):.3f}", flush=True)
            write_weights(weights, options.output / "weights.bin")
            write_check(weights, options.output / "check.txt")
    validate(weights, held_out)


if __name__ == "__main__":
    main()
