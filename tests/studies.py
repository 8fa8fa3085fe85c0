"""Small series of recordings, for studies."""

import numpy as np

from tests.fits import abbm

DRIVES, SAMPLES = (0.1, 0.2, 0.4), ("B2", "A 1")


def series(folder, drives=DRIVES, samples=SAMPLES, length=3000):
    """Writes ``{sample}_c{c}.npy`` for each, and returns a study of them."""
    folder.mkdir(parents=True, exist_ok=True)
    for sample in samples:
        for drive in drives:
            seed = [round(drive * 1000), *sample.encode()]
            np.save(folder / f"{sample}_c{drive}.npy", abbm(length, 0.05, seed, 1, drive, 1))
    return {
        "recordings": {"files": f"{folder}/{{sample}}_c{{c}}.npy", "dt": 0.05},
        "avalanches": {"thresholds": [0.05, 0.2], "exponents": False},
    }


LABELS = ("B2", '=1+1, "$x^$" <img src=x onerror=alert(1)>')
BROKEN = 5
"""The point of `labelled` whose file does not read: the last drive of the second label."""


def labelled(folder):
    """A study whose second label is hostile, and whose last file is broken."""
    study = series(folder)
    (folder / f"{SAMPLES[1]}_c{DRIVES[-1]}.npy").write_bytes(b"\x93NUMPY broken")
    study["recordings"]["files"] = [
        {"file": f"{folder}/{sample}_c{c}.npy", "sample": label, "c": c}
        for sample, label in zip(SAMPLES, LABELS, strict=True)
        for c in DRIVES
    ]
    return study
