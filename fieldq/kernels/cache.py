"""Numba's cache on disk, made safe across upgrades and against damage.

Numba stamps an entry with the date of the kernel's own file, so a change to a function that it
calls goes unnoticed. It also trusts what it reads, and machine code with a wrong byte may run.
"""

import hashlib
import pickle
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching, serialize
from numba.core.runtime import rtsys

from fieldq import progress

_say_once = cache(progress.notice)
_IMPORT = re.compile(rb"^from (?:fieldq\.kernels)?\.(\w+) import", re.MULTILINE)


@cache
def _stamp(path: Path) -> str:
    """Return a digest of a file of kernels, and of those that it imports, directly or not."""
    text = path.read_bytes()
    imported = (path.with_name(f"{name.decode()}.py") for name in _IMPORT.findall(text))
    return hashlib.sha256(text + "".join(map(_stamp, imported)).encode()).hexdigest()[:16]


class KernelCache(caching.FunctionCache):
    """The entries of one function, which hold only for the present text of all it calls."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = _stamp(Path(function.__code__.co_filename))
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would first import all that compiling needs. Machine code needs only the runtime.
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError as error:
            _say_once(
                f"The compiled kernels cannot be kept in {self.cache_path} ({error.strerror}), so "
                "the next run compiles them again. NUMBA_CACHE_DIR chooses another folder."
            )


class _CheckedFiles(caching.IndexDataCacheFile):
    """Each entry carries its own stamp, key and checksum; one that fails them counts as absent.

    The index alone would not do: processes that share a folder can give two entries one number.
    """

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # damaged bytes make pickle raise almost anything
            checksum, content = super().load(key)
            if checksum == hashlib.sha256(content).digest():
                stamp, stored_key, code = pickle.loads(content)
                if (stamp, stored_key) == (self._source_stamp, key):
                    return code
        return None

    def save(self, key: Any, data: Any) -> None:
        content = serialize.dumps((self._source_stamp, key, data))
        super().save(key, (hashlib.sha256(content).digest(), content))

    def _load_index(self) -> dict[Any, str]:
        with suppress(Exception):
            return dict(super()._load_index())
        return {}
