import os
import platform
import subprocess
import sys

import pytest

from gyrescan.scans.execution.origins import Origin, doubts
from gyrescan.scans.versions import software_versions


def warnings(processor, known):
    return [*doubts(Origin("new", processor, software_versions()), known)]


def test_only_a_difference_in_fma_is_said_to_change_the_paths():
    known = {"x86_64 X86_V4": "first"}
    assert not warnings("x86_64 X86_V4", known)
    (mild,) = warnings("x86_64 X86_V3", known)
    (grave,) = warnings("x86_64 X86_V4 without FMA", known)
    assert "last digits" in mild
    assert "random path" not in mild
    assert "another random path" in grave
    (third,) = warnings("x86_64 X86_V3", known | {"x86_64 X86_V2 without FMA": "old"})
    assert "without FMA on old" in third


@pytest.mark.skipif(platform.machine() != "x86_64", reason="others always have FMA")
def test_kernels_that_are_compiled_without_fma_are_noticed():
    code = "from gyrescan.scans.execution.origins import *; print(processor_kind())"
    generic = os.environ | {"NUMBA_CPU_NAME": "generic"}
    said = subprocess.check_output([sys.executable, "-c", code], env=generic, text=True)
    assert said.endswith(" without FMA\n")
