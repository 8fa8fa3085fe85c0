"""Fitting models to a recording, from files or arrays to posteriors and reports."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from gyrescan.scans.data.options import Preparation, Reading
from gyrescan.scans.data.pooling import open_recordings
from gyrescan.scans.fitting.candidates import (
    Choice,
    candidates,
    is_bounded,
    specification_of,
    with_root_steps,
)
from gyrescan.scans.fitting.options import BLOCKS, FitOptions
from gyrescan.scans.fitting.output import check_folder, write_comparison, write_folder
from gyrescan.scans.fitting.posterior import comparison, last_round, posterior_of
from gyrescan.scans.fitting.venues import OnCluster, Venue, check_server_alone
from gyrescan.scans.formats.text import FilePath
from gyrescan.scans.options import Chosen, keywords
from gyrescan.scans.specification import Specification
from gyrescan.scans.storage.results import FIT_SCAN


@keywords(BLOCKS)
def fit(
    signal: Any,
    model: Choice | Sequence[Choice],
    out: FilePath,
    *,
    workers: int | None = None,
    scheduler: Any = None,
    server: str | None = None,
    **options: Any,
) -> xr.Dataset | dict[str, xr.Dataset]:
    """Infer a model's parameters and entropy rate from a measured signal.

    Parameters
    ----------
    signal
        What to read, as for `analyze`. The model is that of the signal once it has been prepared.
    model
        A model's name, or a specification whose ranges are the prior, or its file. A list of
        these is compared.
    out
        A folder for ``posterior.zarr``, ``report.png`` and the ``scan`` of simulations. With
        several models, each has a folder in it. A fit that was stopped continues.
    workers, scheduler, server
        Where to simulate: as for `run_scan`, or on the service at this URL, as `Client.fit` does.
    **options

    Returns
    -------
    The posterior: equally weighted values of the parameters and of ``entropy_rate`` along
    ``draw``, and ``fit_p_value``. If the model does not fit, also ``entropy_rate_bound``, which
    needs none. The attribute ``summary`` puts it in words. For a list of models, a dict of those
    by name.
    """
    if server is None:
        return fit_on(OnCluster(workers, scheduler), signal, model, out, options)
    check_server_alone(workers, scheduler)
    from gyrescan.service.client.client import Client

    with Client(server) as client:
        return client.fit(signal, model, out, progress=False, **options)


def fit_on(
    place: Venue,
    signal: Any,
    model: Choice | Sequence[Choice],
    out: FilePath,
    options: dict[str, Any],
) -> xr.Dataset | dict[str, xr.Dataset]:
    several = isinstance(model, list | tuple)
    models = [*model] if isinstance(model, list | tuple) else [model]
    found = fit_all(signal, models, Path(out), options, place)
    return found if several else next(iter(found.values()))


def fit_all(
    signal: Any, models: Sequence[Any], out: Path, options: dict[str, Any], place: Venue
) -> dict[str, xr.Dataset]:
    """All that can be refused is refused before the first simulation."""
    chosen = Chosen.of(BLOCKS, options)
    seed = chosen[FitOptions].seed
    documents = candidates(models)
    folders = {name: out / name if len(documents) > 1 else out for name in documents}
    for folder in folders.values():
        check_folder(folder)
    from gyrescan.scans.fitting.fallback import Fallback
    from gyrescan.scans.fitting.observation import Observation, observe  # which loads Numba
    from gyrescan.scans.fitting.report import draw_report

    recordings = open_recordings(signal, chosen[Reading], chosen[Preparation].invert)

    def specified(models: dict[str, Any]) -> tuple[Observation, dict[str, Specification]]:
        found = observe(recordings, chosen, any(map(is_bounded, models.values())))
        return found, {name: specification_of(each, found, seed) for name, each in models.items()}

    rooted = {name: with_root_steps(document) for name, document in documents.items()}
    observation, specifications = specified(rooted)
    if rooted != documents:  # a fit that began with Heun's method, as releases did, goes on so
        blurred, by_heun = specified(documents)
        if any(
            each.fit != specifications[name].fit
            and place.holds(name, each, folders[name] / FIT_SCAN)
            for name, each in by_heun.items()
        ):
            observation, specifications = blurred, by_heun
    runs = {
        name: place.plan(name, specification, folders[name] / FIT_SCAN)
        for name, specification in specifications.items()
    }
    posteriors, fallback = {}, Fallback(recordings, chosen[Preparation])
    with place.opened():
        for name, specification in specifications.items():
            last = last_round(runs[name]())
            posteriors[name] = posterior = fallback.added_to(posterior_of(last, recordings, chosen))
            report = draw_report(posterior, specification, observation, last)
            write_folder(folders[name], posterior, report)
    if len(posteriors) > 1:
        verdict = comparison(posteriors)
        write_comparison(out, verdict)
        for posterior in posteriors.values():
            posterior.attrs["comparison"] = verdict
    return posteriors
