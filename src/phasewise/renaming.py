"""Renaming that waits out another program's brief hold on a file."""

import time
from pathlib import Path

_RETRY_S = 0.05


def rename(source: Path, target: Path, patience_s: float = 5.0) -> None:
    """Move a file or a folder in one step. A file takes the place of any file at `target`.

    Windows refuses while another program has the file, or any file in the folder, open. Virus scanners and
    search indexers open every new file for a moment.
    """
    for _ in range(round(patience_s / _RETRY_S)):
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(_RETRY_S)
    source.replace(target)
