"""maturin's build backend, but a Linux wheel gets the oldest manylinux tag that it satisfies.

Under pip, maturin would tag it for the building machine alone.
"""

from collections.abc import Mapping
from typing import Any

import maturin

build_editable = maturin.build_editable
build_sdist = maturin.build_sdist
get_requires_for_build_editable = maturin.get_requires_for_build_editable
get_requires_for_build_sdist = maturin.get_requires_for_build_sdist
get_requires_for_build_wheel = maturin.get_requires_for_build_wheel


def build_wheel(
    wheel_directory: str,
    config_settings: Mapping[str, Any] | None = None,
    metadata_directory: str | None = None,
) -> str:
    arguments = maturin.get_maturin_pep517_args(config_settings)
    if not {"--compatibility", "--manylinux"} & set(arguments):
        # Without a value, the option leaves the choice to maturin's audit.
        arguments = [*arguments, "--compatibility"]
    settings = {**(config_settings or {}), "maturin.build-args": arguments}
    return str(maturin.build_wheel(wheel_directory, settings, metadata_directory))
