"""How the inner loops over policies, cohorts and scenarios are compiled."""

from functools import partial

from numba import njit

# A kernel allocates nothing: its caller passes the arrays that it fills. numba can then do without counting
# references (`_nrt`), which would otherwise cost time for every array of a named tuple at every call.
# The compiler handles several scenarios at once only in a loop that writes to few arrays, so the kernels
# have several short loops over the scenarios rather than a long one.
kernel = partial(njit, cache=True, nogil=True, error_model="numpy", _nrt=False)
