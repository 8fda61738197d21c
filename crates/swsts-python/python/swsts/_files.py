"""Writes a file whole or not at all."""

import errno
import os
import shutil
import tempfile
from pathlib import Path
from typing import TypeAlias

AnyPath: TypeAlias = str | os.PathLike[str]


def write(path: AnyPath, text: str) -> None:
    if os.path.exists(path) and not os.path.isfile(path):
        # A device or a pipe must not be replaced.
        with open(path, "a", encoding="utf-8") as stream:
            stream.write(text)
        return
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "No such directory", str(target.parent))
    if target.exists() and not target.stat().st_mode & 0o222:
        raise PermissionError(errno.EACCES, "The file is read-only", str(path))
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".swsts-") as folder:
        draft = Path(folder, target.name)
        draft.write_bytes(text.encode())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
