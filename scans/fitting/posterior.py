"""A finished fit's last round as a dataset, and the choice between several models."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from gyrescan.scans.data.recording import Recording, notes_on, provenance
from gyrescan.scans.options import Chosen
from gyrescan.scans.sampling.findings import Findings, Posterior
from gyrescan.scans.sampling.inference.verdict import REJECTED, listed

KIND = "fit"
_DECISIVE = 5
"""A difference of log-evidence that is well beyond its error, which is about 2."""


def last_round(scan: xr.Dataset) -> xr.Dataset:
    """The draws from the posterior, each with the statistics of one more simulated record."""
    rounds = scan["round"].to_numpy()
    last = scan.isel(point=slice(int(np.argmax(rounds)), None)).compute()
    return last.isel(point=np.isfinite(last["statistics"][:, 0].to_numpy()))


def posterior_of(last: xr.Dataset, recordings: Sequence[Recording], chosen: Chosen) -> xr.Dataset:
    findings = Findings.model_validate_json(last.attrs["findings"])
    assert findings.posterior
    exact = [name for name in ("entropy_production", "skewness_max", "tau_max") if name in last]
    variables = {
        name: xr.Variable("draw", last[name].to_numpy(), {"long_name": last[name].long_name})
        for name in (*findings.posterior.parameters, "entropy_rate", *exact)
    }
    chance = (
        "chance that the fitted model gives statistics as far from their mean as the recording's"
    )
    variables["fit_p_value"] = xr.Variable(
        (), findings.posterior.fit_p_value, {"long_name": chance}
    )
    options = {k: v for k, v in chosen.values(changed=True).items() if k != "threshold"}
    kept = ("model", "specification", "findings", "gyrescan_version", "software_versions")
    attributes = {name: last.attrs[name] for name in kept} | {
        "kind": KIND,
        "format_version": 1,
        "summary": "\n".join(findings.summary),
        "warnings": "\n".join(notes_on(recordings)),
        **provenance(recordings, options),
    }
    return xr.Dataset(variables, {"draw": np.arange(last.sizes["point"])}, attributes)


def found_in(posterior: xr.Dataset) -> Posterior:
    found = Findings.model_validate_json(posterior.attrs["findings"]).posterior
    assert found
    return found


def comparison(posteriors: Mapping[str, xr.Dataset]) -> str:
    found = {name: found_in(each) for name, each in posteriors.items()}
    ranked = sorted(found, key=lambda name: -found[name].log_evidence)
    if not (fitting := [name for name in ranked if found[name].fit_p_value >= REJECTED]):
        return f"None of {listed([*found])} fits, so none is preferred."
    best, *rivals = fitting
    if not rivals:
        return f"Only {best} fits, so it is preferred."
    leads = {name: found[best].log_evidence - found[name].log_evidence for name in rivals}
    if close := [name for name in rivals if leads[name] < _DECISIVE]:
        tied = [best, *close]
        free = {
            name: sum(each.low != each.high for each in found[name].parameters.values())
            for name in tied
        }
        simplest = min(tied, key=free.__getitem__)
        text = f"{listed(fitting)} fit. The recording cannot choose between {listed(tied)}"
        fewer = sum(count == free[simplest] for count in free.values()) == 1
        return f"{text}{f', so the simpler {simplest} is preferred' * fewer}."
    lead = f"its log-evidence leads by {leads[rivals[0]]:.0f}"
    return f"{listed(fitting)} fit, and {best} is preferred: {lead}."
