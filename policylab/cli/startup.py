"""Settings for the command's own process, which shorten every run. The Python API makes none of them."""

import gc
import os
import sys
from importlib.util import LazyLoader, find_spec, module_from_spec

# SciPy copies every name in NumPy as it loads, and so imports these, which the lab never uses.
_UNUSED_IN_NUMPY = ("f2py", "testing")


def tune_process() -> None:
    # The matrices are small: several BLAS threads slow them down.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Pydantic would read the record of every installed package, in search of plug-ins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # Imports and charts make many objects that live on, so searching them for garbage often is wasted.
    gc.set_threshold(500_000)


def load_numpy_lightly() -> None:
    """Import NumPy, leaving its rarely used packages to load if and when something looks inside them."""
    if "numpy" in sys.modules:
        return
    import numpy

    for name in _UNUSED_IN_NUMPY:
        spec = None if f"numpy.{name}" in sys.modules else find_spec(f"numpy.{name}")
        if spec and spec.loader:
            spec.loader = LazyLoader(spec.loader)
            module = sys.modules[spec.name] = module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)
