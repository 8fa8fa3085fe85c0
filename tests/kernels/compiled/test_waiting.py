import threading

import pytest
from numba.core.compiler_lock import global_compiler_lock

from gyrescan.kernels.compiled.waiting import interruptible
from gyrescan.kernels.generated.compiler import kernel_of
from tests.written import results, schedule


def test_a_cancelled_caller_leaves_a_compilation_that_then_finishes():
    plan, asked = schedule({"equations": "dx = -x*abs(x) dt + dW"}, 100, 0.05), []

    def keep_going():
        asked.append(True)
        if len(asked) > 2:
            raise KeyboardInterrupt

    # While this thread holds Numba's lock, the compilation cannot end.
    with global_compiler_lock, interruptible(keep_going), pytest.raises(KeyboardInterrupt):
        results(plan, {})
    for thread in threading.enumerate():
        if thread.name == "compiler":
            thread.join()
    assert len(kernel_of(plan.program).signatures) == 1
    assert results(plan, {})["signal_variance"] > 0
