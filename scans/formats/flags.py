"""Samples that a file marks as bad, and the flags of the CF conventions (section 3.5) for them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Mask
from gyrescan.scans.amounts import counted
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.details import as_text
from gyrescan.scans.formats.samples import Computed, Samples, blocks, mapped, spooled

# CF leaves the meanings to each data centre. These words cover QARTOD, OceanSITES, ARM and NOAA.
_BAD = re.compile(
    r"bad|fail|invalid|missing|suspect|suspic|question|doubt|dubious|erro|fault|reject|unusable"
    r"|unreliable|poor|spike|outlier|corrupt|(mal|non)function|saturat|contaminat|outside"
    r"|out_?of_|(^|_)(no|not)_(good|valid|ok|data|usable|use)|low_quality"
)
_GOOD = re.compile(r"(^|_)(good|pass(ed)?|ok|valid|nominal|normal|best|acceptable)(_|$)")
_HARMLESS = re.compile(
    r"(^|_)(no|not|none|unknown|unchecked|unevaluated|unused|changed|corrected|adjusted"
    r"|interpolated|estimated)(_|$)"
)
_DENIED = re.compile(r"(^|_)(no|not)_(bad|error|fault|fail|spike|missing|saturat|suspect)")


class BadSamples(NamedTuple):
    is_bad: Samples  # true or false for each sample
    reason: str  # completes "12 samples ..."


def without_flagged(
    samples: Samples, flags: Sequence[BadSamples], source: str, keep: bool
) -> tuple[Samples, list[str]]:
    """The samples with NaN for the bad ones, unless they are to be kept, and notes on them."""
    counts = [sum(int(block.sum()) for _, block in blocks(flag.is_bad)) for flag in flags]
    raised = [(flag, count) for flag, count in zip(flags, counts, strict=True) if count]
    note = "Kept {}." if keep else "Counted as missing: {}. --missing none keeps such samples."
    notes = [note.format(f"{counted(count, 'sample')} {flag.reason}") for flag, count in raised]
    if keep or not raised:
        return samples, notes
    for flag, count in raised:
        if count == len(samples):
            problem = f"it holds only samples {flag.reason}; --missing none keeps them"
            raise InputError(problem, source)

    def read(first: int, stop: int) -> NDArray[Any]:
        is_bad = np.any([flag.is_bad[first:stop] for flag, _ in raised], axis=0)
        return np.where(is_bad, np.nan, samples[first:stop])

    return spooled(block for _, block in blocks(Computed(len(samples), read))), notes


def is_flag(attributes: Mapping[str, Any]) -> bool:
    named = as_text(attributes.get("standard_name", "")).endswith(("quality_flag", "status_flag"))
    return named or "flag_meanings" in attributes or "bit_1_assessment" in attributes


def cf_flag(name: str, values: Samples, attributes: Mapping[str, Any]) -> BadSamples | None:
    """What an ancillary variable marks as bad, or None if it does not say what its codes mean."""
    meanings = _words(attributes.get("flag_assessments", attributes.get("flag_meanings", "")))
    codes, masks = (_codes(attributes.get(key, ())) for key in ("flag_values", "flag_masks"))
    if bits := [bit for bit in range(32) if f"bit_{bit + 1}_assessment" in attributes]:  # ARM's way
        meanings = [as_text(attributes[f"bit_{bit + 1}_assessment"]).lower() for bit in bits]
        codes, masks = [], [1 << bit for bit in bits]
    codes, masks = codes or masks, masks or [-1] * len(codes)
    if not meanings or not len(meanings) == len(codes) == len(masks):
        return None
    # Beside a code for good data, or among the bits of a quality flag, any complaint is one.
    is_quality = "quality" in as_text(attributes.get("standard_name", "")) and codes == masks
    is_verdict = is_quality or any(_GOOD.search(m) and not _is_bad(m, False) for m in meanings)
    bad = [
        (mask, code)
        for mask, code, meaning in zip(masks, codes, meanings, strict=True)
        if _is_bad(meaning, is_verdict)
    ]

    def is_bad(part: NDArray[Any]) -> Mask:
        is_known = np.isfinite(part)
        whole, found = np.where(is_known, part, 0).astype(np.int64), np.zeros(len(part), bool)
        for mask, code in bad:
            found |= whole & mask == code
        return np.asarray(found & is_known)

    return BadSamples(mapped(values, is_bad), f"that the flag {name} marks as bad")


def _is_bad(meaning: str, is_verdict: bool) -> bool:
    if _BAD.search(meaning):
        return not _DENIED.search(meaning)
    return is_verdict and not (_GOOD.search(meaning) or _HARMLESS.search(meaning))


def _words(value: Any) -> list[str]:
    """A list of words, which CF writes as one text, and some programs as an array of texts."""
    texts = [as_text(each).lower() for each in np.ravel(value)]
    return (
        texts[0].replace(",", " ").split()
        if len(texts) == 1
        else ["_".join(t.split()) for t in texts]
    )


def _codes(value: Any) -> list[int]:
    codes = np.ravel(value)
    if codes.dtype.kind in "iuf":
        return list(np.nan_to_num(codes).astype(np.int64).tolist())
    return [int(code) for code in re.findall(r"-?\d{1,18}", " ".join(_words(value)))]
