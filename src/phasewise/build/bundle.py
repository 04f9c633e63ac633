"""A scenario as a folder of plain SUMO files that can be moved, and run without Phasewise."""

import filecmp
import shutil
from pathlib import Path

from phasewise.build.sumo_files import SumoFiles, build_scenario
from phasewise.build.user_files.inputs import input_files
from phasewise.build.user_files.relocate import OUTPUTS_NAME
from phasewise.errors import InputError
from phasewise.settings.scenario import Scenario
from phasewise.sumo.paths import scratch_folder


def write_bundle(scenario: Scenario, seed: int, out: Path, *, overwrite: bool = False) -> SumoFiles:
    """Write one seed of a checked scenario into `out`. Raises InputError if a file would be lost."""
    with scratch_folder() as scratch:
        files = build_scenario(
            scenario, seed, scratch, outputs=scratch / OUTPUTS_NAME, drives_signals=False, copy_all=True
        )
        deliver(scratch, out, keep=input_files(scenario), overwrite=overwrite)
    return files.moved_to(out.absolute())


def deliver(source: Path, out: Path, *, keep: list[Path], overwrite: bool) -> None:
    """Copy a finished folder into `out`. Files there are replaced only with `overwrite`; `keep`, never."""
    if blocking := next((path for path in (out, *out.parents) if path.is_file()), None):
        raise InputError(f"--out: {blocking} is a file; name a folder")
    changing = [
        path for path in sorted(source.iterdir()) if path.is_file() and not _same(path, out / path.name)
    ]
    replaced = [out / path.name for path in changing if (out / path.name).exists()]
    if inputs := [path.name for path in replaced if any(path.samefile(each) for each in keep)]:
        raise InputError(f"--out: {out} holds the scenario's own {', '.join(inputs)}; name another folder")
    if replaced and not overwrite:
        names = ", ".join(path.name for path in replaced)
        raise InputError(f"--out: {out} already has a different {names}; name another, or add --overwrite")
    try:
        out.mkdir(parents=True, exist_ok=True)
        if (source / OUTPUTS_NAME).is_dir():
            (out / OUTPUTS_NAME).mkdir(exist_ok=True)
        for path in changing:
            (out / path.name).unlink(missing_ok=True)  # a link is replaced, not written through
            shutil.copyfile(path, out / path.name)
    except OSError as error:
        raise InputError(f"--out: cannot write into {out} ({error.strerror}); name another folder") from None


def _same(path: Path, other: Path) -> bool:
    return other.is_file() and filecmp.cmp(path, other, shallow=False)
