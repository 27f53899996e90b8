"""Text that is slow to derive, kept in the user's cache folder where that can be written."""

import gzip
import hashlib
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from shark_assets import files


def cached(key: str, suffix: str, derive: Callable[[], str]) -> str:
    """`key` must hold all that the text depends on."""
    name = f"{hashlib.sha256(key.encode()).hexdigest()[:32]}{suffix}.gz"
    # gzip's checksum tells a damaged file from a whole one.
    with suppress(OSError, RuntimeError, EOFError, zlib.error):
        if kept := gzip.decompress((folder() / name).read_bytes()):
            return kept.decode()
    text = derive()
    with suppress(OSError, RuntimeError):
        files.write(folder() / name, gzip.compress(text.encode(), 1))
    return text


def folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "shark-assets"
