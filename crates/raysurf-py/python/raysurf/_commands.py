"""The commands that pip installs. They are the Rust programs, within the extension module."""

import signal
import sys

from . import _native


def raysurf() -> int:
    return _run("raysurf")


def gpu_ray_surface_intersect() -> int:
    return _run("gpu_ray_surface_intersect")


def sort_rays() -> int:
    return _run("sort_rays")


def _run(name: str) -> int:
    # Python's own handler would only note a Ctrl-C for later.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command(name, sys.argv[1:])
