"""How hot code is compiled with numba: decorators, the cache, and vectors of wavelengths."""

import os

from emulator.errors import InputError

if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
    raise InputError(
        "NUMBA_DISABLE_JIT",
        "Slotwave's searches use vector instructions that exist only in compiled code; "
        "unset this environment variable",
    )
