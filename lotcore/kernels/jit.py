"""The decorators that compile kernels, with a disk cache that cannot go stale.

Numba keys a cached function on its own file alone, though the machine code holds copies of its callees
and of global constants. So each kernel's cache entry is named after a digest of all that it can reach.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

_Function = TypeVar("_Function", bound=Callable[..., Any])
_njit: Any = numba.njit  # its stubs lack the options used here, and hide the kernels' own signatures


def jit(function: _Function) -> _Function:
    """Compile a kernel that may allocate arrays."""
    return _compile(function)


def kernel(function: _Function) -> _Function:
    """Compile a kernel that works only in arrays that it is given, and so needs no reference counting."""
    return _compile(function, _nrt=False)


def inline(function: _Function) -> _Function:
    """Compile a small step of other kernels into them. It allocates nothing, and Python cannot call it."""
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


def private(function: _Function) -> _Function:
    """Like `jit` for a kernel that Python never calls, which saves compiling its wrapper."""
    return _compile(function, no_cpython_wrapper=True)


def expanded(function: _Function) -> _Function:
    """Have Numba paste a function into its callers, whose frame it then shares."""
    return _njit(inline="always")(function)


def vectorised(function: _Function) -> _Function:
    """Compile a kernel whose sums may be reordered. It may allocate arrays."""
    return _compile(function, fastmath={"reassoc", "contract", "arcp", "nsz"})


def _compile(function: _Function, **options: object) -> _Function:
    function.__qualname__ += f"_{_digest(function.__module__)}"
    dispatcher = _njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    # Raised when neither the package's folder nor the user's is writable. Each process then compiles.
    with suppress(RuntimeError):
        dispatcher._cache = _QuickCache(function)
    return dispatcher


class _QuickCache(FunctionCache):
    """Loads machine code without first loading the whole compiler, which takes most of a second."""

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, target_context)


@cache
def _digest(module_name: str) -> str:
    """Covers the module's source, the constants that it imports, and the modules of its callees in turn."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(inspect.getsource(module).encode())
    package = module_name.partition(".")[0]
    for name, value in sorted(vars(module).items()):
        if isinstance(value, int | float):
            digest.update(f"{name}={value!r}".encode())
        elif (origin := _origin(value)) != module_name and origin.startswith(f"{package}."):
            digest.update(_digest(origin).encode())
    return digest.hexdigest()[:12]


def _origin(value: object) -> str:
    """The module that defines `value`, if it is something that compiled code can use."""
    if inspect.ismodule(value):
        return value.__name__
    if inspect.isclass(value):
        return value.__module__ if issubclass(value, tuple) else ""
    return getattr(value, "__module__", "") if callable(value) else ""
