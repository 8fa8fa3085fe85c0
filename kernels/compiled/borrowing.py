"""Arrays whose views cost nothing to make."""

from typing import Any

from numba.core import cgutils

from gyrescan.kernels.compiled.lanes import intrinsic


@intrinsic
def borrowed(_: Any, array: Any) -> Any:
    """The same memory without its reference count, which every view would change under a lock.

    Use it only on a kernel's arguments, which its caller keeps alive, and never return it.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        view = context.make_array(array)(context, builder, values[0])
        view.meminfo = cgutils.get_null_value(view.meminfo.type)
        return view._getvalue()

    return array(array), lower
