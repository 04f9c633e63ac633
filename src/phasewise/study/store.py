"""A results folder as a batch writes it. A run's folder appears in one rename, whole or not at all.

runs/<scenario>/[<sweep point>/]<controller>/seed-<n>/    a run, with its record in run.json
earlier/<n>/                                             results that a later command replaced
.work/                                                   runs under way
.phasewise-results                                       marks the folder as ours, even without its manifest
"""

import contextlib
import json
import os
import shutil
import uuid
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import Any

from phasewise.errors import InputError
from phasewise.renaming import rename
from phasewise.study.atomic_files import file_digest, write_json
from phasewise.study.batch_options import Options
from phasewise.study.execution.process import Outcome
from phasewise.study.planned_runs import Run
from phasewise.study.results import (
    COMPARISON_FILE,
    FIGURES_FOLDER,
    FORMAT,
    JUNCTIONS_FILE,
    MANIFEST_FILE,
    RECORD_FILE,
    REPORT_FILE,
    RUNS_FILE,
    load_results,
    read_manifest,
)

_LOCK_FILE = ".lock"
_MARKER_FILE = ".phasewise-results"
"""Marks a results folder. The lock file cannot: Windows deletes it, and other programs use its name."""

Record = dict[str, Any]
"""The content of a run's run.json. Format 1 stores the measures under the key "figures"."""


class Store:
    """A results folder that a batch writes to: its lock, its runs' folders and their records."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._work = folder / ".work"
        self._refuse_foreign_folder()

    def _refuse_foreign_folder(self) -> None:
        folder = self.folder
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: this is a file; give --out a folder")
        if (folder / MANIFEST_FILE).exists():
            read_manifest(folder)
        elif not (folder / _MARKER_FILE).exists() and not self._holds_a_run():
            for name in (RUNS_FILE, COMPARISON_FILE, JUNCTIONS_FILE, "runs", self._work.name):
                if (folder / name).exists():
                    raise InputError(f"{folder / name}: Phasewise did not write this; choose another --out")

    def _holds_a_run(self) -> bool:
        """Whether a run of ours is here.

        This identifies a folder that has no marker file, as after a copy.
        """
        for path in self.folder.glob(f"runs/**/seed-*/{RECORD_FILE}"):
            with contextlib.suppress(OSError, ValueError, TypeError):
                if {"format", "figures", "fingerprint"} <= set(json.loads(path.read_bytes())):
                    return True
        return False

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Lock the folder. The system frees the lock when its holder dies, so it is never stale."""
        from filelock import FileLock, Timeout

        lock = FileLock(self.folder / _LOCK_FILE)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"{self.folder}: another command is writing here; wait for it to end, or choose another --out"
            ) from None
        except OSError as error:
            raise InputError(
                f"{self.folder}: cannot write here ({error.strerror}); choose another --out"
            ) from None
        try:
            if not (marker := self.folder / _MARKER_FILE).exists():
                marker.touch()
            shutil.rmtree(self._work, ignore_errors=True)
            yield
        finally:
            shutil.rmtree(self._work, ignore_errors=True)
            lock.release()

    def new_folder(self) -> Path:
        folder = self._work / uuid.uuid4().hex[:12]
        folder.mkdir(parents=True)
        return folder

    def copy_of(self, folder: Path) -> Path:
        return shutil.copytree(folder, self.new_folder(), copy_function=_link_or_copy, dirs_exist_ok=True)

    def finished(self, run: Run) -> Record | None:
        """The stored record of this run; None if there is none, or if the run failed."""
        try:
            record: Record = json.loads((self.folder / run.run_dir / RECORD_FILE).read_bytes())
            return record if record["format"] == FORMAT and record["figures"]["status"] != "failed" else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def commit(self, run: Run, folder: Path, outcome: Outcome, options: Options) -> Record:
        """Write the record of a run that has ended in `folder`, and move the folder to its final place."""
        record = {
            "format": FORMAT,
            "figures": outcome.measures,
            "notes": outcome.notes,
            "fingerprint": run.fingerprint,
            "extras": options.extras,
            # After a power cut the record may have reached the disk while another file has not.
            "files": file_sizes(folder),
            "settings": run.spec.model_dump(mode="json"),
        }
        write_json(folder / RECORD_FILE, record)
        place = self.folder / run.run_dir
        self._discard(place)
        place.parent.mkdir(parents=True, exist_ok=True)
        rename(folder, place)
        return record

    def listed(self) -> list[str]:
        """The folders of the finished runs that runs.csv lists now."""
        try:
            runs = load_results(self.folder).runs
        except InputError:
            return []
        return [
            place
            for place in runs.loc[runs["status"] != "failed", "run_dir"]
            if place.startswith("runs/") and ".." not in Path(place).parts and (self.folder / place).is_dir()
        ]

    def reported_on(self) -> tuple[object, ...] | None:
        """A value that changes whenever this folder's report goes out of date; None if it has no report."""
        if not all((self.folder / name).is_file() for name in (REPORT_FILE, RUNS_FILE, MANIFEST_FILE)):
            return None
        manifest = read_manifest(self.folder)
        judged_by = (manifest.get(key) for key in ("baseline", "measure", "planned_runs"))
        return file_digest(self.folder / RUNS_FILE), *judged_by

    def set_aside(self, outdated: Sequence[Run]) -> Path:
        """Keep the present results as a results folder of their own, then remove the outdated runs."""
        draft = self.new_folder()
        for place in {*self.listed(), *(run.run_dir for run in outdated)}:
            shutil.copytree(self.folder / place, draft / place, copy_function=_link_or_copy)
        for name in (MANIFEST_FILE, RUNS_FILE, COMPARISON_FILE, JUNCTIONS_FILE):
            if (self.folder / name).is_file():
                shutil.copy2(self.folder / name, draft / name)
        kept = next(path for n in count(1) if not (path := self.folder / "earlier" / str(n)).exists())
        kept.parent.mkdir(exist_ok=True)
        rename(draft, kept)
        if (self.folder / REPORT_FILE).is_file():
            for name in (REPORT_FILE, FIGURES_FOLDER):
                with contextlib.suppress(FileNotFoundError):
                    rename(self.folder / name, kept / name)
        (self.folder / RUNS_FILE).unlink(missing_ok=True)
        for run in outdated:
            self._discard(self.folder / run.run_dir)
        return kept

    def _discard(self, place: Path) -> None:
        if place.exists():
            bin_ = self.new_folder()
            rename(place, bin_ / place.name)
            shutil.rmtree(bin_, ignore_errors=True)


def file_sizes(folder: Path) -> dict[str, int]:
    return {path.name: path.stat().st_size for path in sorted(folder.iterdir()) if path.is_file()}


def _link_or_copy(source: str, target: str) -> None:
    """Hard-link a file where possible. A run's files are never rewritten, so two folders can share them."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)
