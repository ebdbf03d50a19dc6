"""How the inner loops over policies, cohorts and scenarios are compiled."""

from functools import partial
from typing import Any

from numba import njit
from numba.core.compiler import Compiler

# A kernel allocates nothing: its caller passes the arrays that it fills. numba can then do without counting
# references (`_nrt`), which would otherwise cost time for every array of a named tuple at every call.
kernel = partial(njit, cache=True, nogil=True, error_model="numpy", _nrt=False)


class _WithoutOverlap(Compiler):
    def define_pipelines(self) -> Any:
        self.state.flags.noalias = True
        return super().define_pipelines()


# An array that such a kernel writes to must not overlap any other of its arguments. The compiler can then take
# several scenarios at once in a loop that writes to many arrays, and need not check for overlaps at each row.
row_kernel = partial(kernel, pipeline_class=_WithoutOverlap)
