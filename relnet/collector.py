"""Keeping Python's cycle collector away from work that makes many objects and few cycles.

Its full passes visit every fact and all of torch, which would double the time of saturation and of starting up.
"""

import atexit
import gc
import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType


@contextmanager
def collection_paused() -> Iterator[None]:
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@collection_paused()
def import_quickly(name: str) -> ModuleType:
    return importlib.import_module(name)


@contextmanager
def importing_for_good() -> Iterator[None]:
    """If the block imports anything, exempt all that exists by its end from collection. That is for a process of
    our own."""
    modules = len(sys.modules)
    with collection_paused():
        yield
        if len(sys.modules) > modules:
            gc.freeze()
    gc.set_threshold(20_000)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)  # or Python would free the facts one by one as it exits


def import_for_good(name: str) -> ModuleType:
    with importing_for_good():
        return importlib.import_module(name)
