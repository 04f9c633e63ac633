"""Make the user's files usable from another folder, with every output that they name redirected."""

import html
import os
import shutil
from pathlib import Path

from phasewise.build.user_files.references import Role, may_need_changes, named_files
from phasewise.build.user_files.schedules import ScheduleHolder
from phasewise.sumo.paths import is_plain, link_folder, link_or_copy, named_from, plain_name
from phasewise.sumo.xml_files import DECLARATION, Attributes, scan, start_tag

OUTPUTS_NAME = "outputs"


class _Names:
    """Distinct plain file names within one folder, whether or not the system tells case apart."""

    def __init__(self, *reserved: str) -> None:
        self._taken = set(reserved)
        self._given: dict[str, str] = {}

    def of(self, path: Path, name: str | None = None) -> str:
        key = os.path.normpath(path)
        if key not in self._given:
            wanted = chosen = plain_name(name or path.name)
            number = 1
            while chosen.lower() in self._taken:
                number += 1
                chosen = f"{number}-{wanted}"
            self._taken.add(chosen.lower())
            self._given[key] = chosen
        return self._given[key]


class Relocator:
    """Gives each of the user's files the path under which a run reads or writes it.

    An input stays where it is, unless its content must change, SUMO cannot take its path, or `copy_all` is
    set.
    """

    def __init__(
        self,
        folder: Path,
        outputs: Path,
        holder: ScheduleHolder,
        *,
        copy_all: bool,
        reserved: tuple[str, ...],
    ) -> None:
        self._folder, self._outputs, self._holder, self._copy_all = folder, outputs, holder, copy_all
        self._input_names = _Names(OUTPUTS_NAME, *reserved)
        self._output_names = _Names()
        self._placed: dict[Path, Path] = {}
        self._outputs_ready = False
        self.has_ssm_device = False
        self.closes_roads = False

    def spell(self, path: Path) -> str:
        """The path as files in the folder should write it."""
        return path.relative_to(self._folder).as_posix() if path.is_relative_to(self._folder) else str(path)

    def output(self, path: Path) -> Path:
        """Where SUMO is to write what the user's files would have it write to `path`."""
        if not self._outputs_ready:
            self._outputs.mkdir(parents=True, exist_ok=True)
            if not (self._copy_all or is_plain(self._outputs)):
                link_folder(self._outputs, self._folder / OUTPUTS_NAME)
                self._outputs = self._folder / OUTPUTS_NAME
            self._outputs_ready = True
        return self._outputs / self._output_names.of(path)

    def data(self, path: Path, name: str | None = None) -> Path:
        """The path under which to read an input that names no other file."""
        if path.parent == self._folder or (is_plain(path) and not self._copy_all):
            return path
        target = self._folder / self._input_names.of(path, name)
        target.unlink(missing_ok=True)
        (shutil.copyfile if self._copy_all else link_or_copy)(path, target)
        return target

    def xml(self, path: Path) -> Path:
        """The path under which to read an XML input, which is rewritten if it may name other files."""
        key = path.resolve()
        if key not in self._placed:
            if may_need_changes(path):
                self._placed[key] = self._folder / self._input_names.of(path, path.name.removesuffix(".gz"))
                self._rewrite(path, self._placed[key])
            else:
                self._placed[key] = self.data(path)
        return self._placed[key]

    def _moved(self, source: Path, value: str, role: Role) -> str:
        path = named_from(source.parent, value)
        if role == "output":
            return self.spell(self.output(path))
        if role == "optional" and not path.is_file():
            return value
        return self.spell(self.xml(path) if role == "include" else self.data(path))

    def _rewrite(self, source: Path, target: Path) -> None:
        """Copy element by element. Line breaks are kept, so that SUMO's line numbers fit the original."""
        parents = [""]
        line_now = 1
        target.unlink(missing_ok=True)
        with target.open("w", encoding="utf-8", newline="\n") as file:

            def write(text: str) -> None:
                nonlocal line_now
                line_now += text.count("\n")
                file.write(text)

            def start(name: str, attributes: Attributes, line: int) -> None:
                for key, role in named_files(name, attributes, parents[-1]).items():
                    attributes[key] = self._moved(source, attributes[key], role)
                self.has_ssm_device |= attributes.get("key") == "has.ssm.device"
                self.closes_roads |= name in ("closingReroute", "closingLaneReroute")
                before = self._holder.see(name, attributes)
                write("\n" * (line - line_now) + before + start_tag(name, attributes))
                parents.append(name)

            write(DECLARATION)
            scan(
                source,
                start,
                on_end=lambda _name: write(f"</{parents.pop()}>"),
                on_text=lambda text: write(html.escape(text, quote=False)),
                on_comment=lambda text: write(f"<!--{text}-->"),
            )
            write("\n")
