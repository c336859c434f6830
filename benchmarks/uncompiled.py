"""The kernels that `simroute compile` does not reach. There should be none.

    python benchmarks/uncompiled.py

It takes the command's steps in this process, which needs about a minute once the cache is full.
"""

import logging
import pkgutil
import sys
from importlib import import_module

from numba.extending import is_jitted

import simroute
from simroute.compiling import steps


def kernels() -> set:
    """All that have machine code of their own."""
    names = (each.name for each in pkgutil.walk_packages(simroute.__path__, "simroute."))
    modules = (import_module(name) for name in names if not name.endswith("__main__"))
    compiled = {value for module in modules for value in vars(module).values() if is_jitted(value)}
    pasted = {"forceinline", "inline"}
    return {each for each in compiled if pasted.isdisjoint(each.targetoptions)}


def main() -> None:
    logging.disable()
    for step in steps().values():
        step()
    every = kernels()
    missed = sorted(f"{each.__module__}.{each.__name__}" for each in every if not each.overloads)
    print(f"{len(every) - len(missed)} of {len(every)} kernels are reached.", *missed, sep="\n")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
