"""SciPy's functions, each imported at its first call.

A run's first candidates need none, and importing them would be a quarter of a server's start.
"""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any

_MODULES = {
    "cdist": "scipy.spatial.distance",
    "dpotrf": "scipy.linalg.lapack",
    "dtrtri": "scipy.linalg.lapack",
    "erfcx": "scipy.special",
    "helmert": "scipy.linalg",
    "linprog": "scipy.optimize",
    "log_ndtr": "scipy.special",
    "minimize": "scipy.optimize",
    "ndtr": "scipy.special",
    "nnls": "scipy.optimize",
    "null_space": "scipy.linalg",
}


def _deferred(name: str) -> Callable[..., Any]:
    load = cache(lambda: getattr(import_module(_MODULES[name]), name))
    return lambda *args, **kwargs: load()(*args, **kwargs)


if TYPE_CHECKING:
    from scipy.linalg import helmert as helmert
    from scipy.linalg import null_space as null_space
    from scipy.linalg.lapack import dpotrf as dpotrf
    from scipy.linalg.lapack import dtrtri as dtrtri
    from scipy.optimize import linprog as linprog
    from scipy.optimize import minimize as minimize
    from scipy.optimize import nnls as nnls
    from scipy.spatial.distance import cdist as cdist
    from scipy.special import erfcx as erfcx
    from scipy.special import log_ndtr as log_ndtr
    from scipy.special import ndtr as ndtr
else:
    globals().update({name: _deferred(name) for name in _MODULES})
