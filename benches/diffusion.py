"""Times a step of surface diffusion beside a step of Willmore flow, on meshes of three sizes."""

import tempfile
from functools import partial
from pathlib import Path

from common import heading, row, willmore
from speed import best_times

# Both flows relax an ellipsoid at the same rate, so this end time gives them like steps.
FLOW = ["--time", "0.02"]
KINETICS = [[], ["--kinetics", "diffusion"]]


def main() -> None:
    heading("A step in time", "Vertices", "Willmore flow", "Diffusion", "Ratio", "Over a tenth of the vertices")
    with tempfile.TemporaryDirectory() as name:
        start, out, log = (Path(name, file) for file in ["start.ply", "out.ply", "log.csv"])
        smaller = None
        for vertices in [1_000, 10_000, 100_000]:
            willmore("shape", "rod", "--axes", "1,1,1.5", "--vertices", vertices, "-o", start)
            flows = [partial(willmore, "flow", start, "-o", out, *FLOW, *flags) for flags in KINETICS]
            steps = []
            for flow in flows:
                flow("--log", log)
                steps.append(len(log.read_text().splitlines()) - 2)
            bending, diffusion = (seconds / count for seconds, count in zip(best_times(*flows), steps, strict=True))
            growth = f"{diffusion / smaller:.1f}" if smaller else ""
            times = [f"{1000 * seconds:.1f} ms" for seconds in (bending, diffusion)]
            row(f"{vertices:,}", *times, f"{diffusion / bending:.2f}", growth)
            smaller = diffusion


if __name__ == "__main__":
    main()
