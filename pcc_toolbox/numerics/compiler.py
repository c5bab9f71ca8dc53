"""Turn C code into libraries, cached on disk by content."""

import ctypes
import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from filelock import FileLock

from ..common.cache import cache_folder
from ..common.fingerprint import fingerprint


class CompilerError(RuntimeError):
    """No library could be built."""


def compiler_command() -> list[str]:
    """The compiler and its flags, from `CC` if that is set. Quotes group words, and backslashes stay."""
    given = os.environ.get("CC", "").strip()
    if not given:
        return [shutil.which("cc") or shutil.which("gcc") or "clang"]
    if shutil.which(given):  # such as a path with spaces and no quotes
        return [given]
    words = shlex.shlex(given, posix=True)
    words.whitespace_split = True
    words.escape = words.commenters = ""
    try:
        return list(words)
    except ValueError:
        raise CompilerError(f"CC = {given} opens a quote that it does not close") from None


def load_library(source: str, optimisation: str) -> ctypes.CDLL:
    """Compile `source` unless the cache has it. Processes that start together wait for one compilation."""
    command = compiler_command()
    flags = [optimisation, "-fno-math-errno", "-shared", "-fPIC"]
    key = fingerprint(source, command, flags, platform.system(), platform.machine())
    try:
        library = cache_folder("compiled") / f"{key}.so"
        checksum = library.with_suffix(".sha256")
        with FileLock(library.with_suffix(".lock")):
            # Loading a cut-off library would crash the process, hence the checksum.
            if not (library.exists() and checksum.exists() and checksum.read_bytes() == _digest(library)):
                with tempfile.TemporaryDirectory(dir=library.parent) as scratch:
                    code = Path(scratch, "code.c")
                    built = Path(scratch, "code.so")
                    code.write_text(source, encoding="utf-8")
                    subprocess.run([*command, *flags, code, "-o", built, "-lm"], check=True, capture_output=True)
                    os.replace(built, library)
                checksum.write_bytes(_digest(library))
        return ctypes.CDLL(str(library))
    except (OSError, subprocess.CalledProcessError) as error:
        raise CompilerError(f"the equations could not be compiled with {command[0]}: {error}") from error


def _digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()
