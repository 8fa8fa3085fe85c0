"""Ten million points as a density: the memory and time of the plot against those of one million."""

import multiprocessing
import os
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.figures import peak_memory, report
from tests.specifications import sampled


def cost(folder, kind):
    """The peak bytes of a process that draws one plot, and the plot's seconds of processor time."""
    from gyrescan.scans import plot_scan
    from gyrescan.scans.views.plots.images import render

    start = time.process_time()
    render(plot_scan(folder, kind), "png")
    return peak_memory(os.getpid()), time.process_time() - start


def main(root, fresh):
    from gyrescan.scans import run_scan

    folders = {count: root / str(count) for count in (10**6, 10**7)}
    for count, folder in folders.items():
        run_scan(sampled(count), folder, workers=2)
    for kind in ("entropy", "heatmap"):
        (small, quick), (large, slow) = (
            fresh.submit(cost, folder, kind).result() for folder in folders.values()
        )
        report(
            f"memory of the {kind} plot, ten million points against one million",
            large / small,
            "target at most 1.2x",
            f"{large / 1e6:.0f} against {small / 1e6:.0f} MB, {slow:.1f} s against {quick:.1f} s",
        )


if __name__ == "__main__":
    context = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as root,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as fresh,
    ):
        main(Path(root), fresh)
