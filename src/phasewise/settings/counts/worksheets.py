"""A CSV file or a workbook as sheets of text, in which every cell can be named."""

import io
import re
import zipfile
import zlib
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from pathlib import Path

from phasewise.errors import InputError, Place
from phasewise.settings import limits
from phasewise.settings.parsing.clock_times import format_clock
from phasewise.settings.parsing.sheet import read_rows

_ZIP_MARK, _XLS_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,7})"[^<>]*(?<!/)>')
_UNCALCULATED = re.compile(rb'<c (r="\w+")[^<>]*><f[^<>]*>[^<>]*</f>(?:<v ?/>|<v></v>)?</c>')
# The two records of an .xls file that can hold an error: a formula's result, and a value. Each has its type
# and length, six bytes of row, column and format, and then the error's code beside a mark that it is one.
_XLS_FORMULA_ERROR = re.compile(
    rb"(\x06\x00.{8})\x02\x00[\x00\x07\x0f\x17\x1d\x24\x2a]\0{3}\xff\xff", re.DOTALL
)
_XLS_VALUE_ERROR = re.compile(rb"(\x05\x02\x08\x00.{6})[\x00\x07\x0f\x17\x1d\x24\x2a]\x01", re.DOTALL)


@dataclass(frozen=True)
class Worksheet:
    """The rows that hold something, by their number from 1, each as its filled cells by column from 0."""

    path: Path
    name: str
    """Empty for a CSV file."""
    rows: dict[int, dict[int, str]]

    def place(self, row: int, column: int) -> Place:
        cell = f"cell {_column_letters(column)}{row}"
        return Place(self.path, detail=f"sheet {self.name!r}, {cell}" if self.name else cell)


def read_worksheets(path: Path) -> list[Worksheet]:
    """The sheets of a file, whose kind is told by its content and not by its name."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.WORKBOOK_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {Place(path)}: {error.strerror}") from error
    if not data.startswith((_ZIP_MARK, _XLS_MARK)):
        rows, _ = read_rows(path)
        return [Worksheet(path, "", {row.place.line or 0: _filled(row.cells) for row in rows})]
    from python_calamine import CalamineError

    try:
        _limit_bytes(len(data))
        if data.startswith(_ZIP_MARK):
            return _read_workbook(path, _checked_xlsx(data), true_text="TRUE")
        return _read_workbook(path, _errors_as_true(data), true_text="#ERROR or TRUE")
    except InputError as error:
        raise InputError(*error.found, place=Place(path)) from None
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"not readable as a workbook ({error}); save it again as .xlsx or CSV, without a password",
            place=Place(path),
        ) from error


def _read_workbook(path: Path, data: bytes, true_text: str) -> list[Worksheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets, cells = [], 0
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet or about.visible != SheetVisibleEnum.Visible:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        if sheet.end:
            cells += (sheet.end[0] + 1) * (sheet.end[1] + 1)
            _limit_cells(cells)
            rows = (
                _filled([true_text if value is True else _as_text(value) for value in row])
                for row in sheet.to_python(skip_empty_area=False)
            )
            sheets.append(Worksheet(path, about.name, {at: row for at, row in enumerate(rows, 1) if row}))
    return sheets


def _errors_as_true(xls: bytes) -> bytes:
    """The file with each error, such as #REF!, made TRUE, which takes the same bytes and is no number.

    The reader would give an error as an empty cell, which a count sheet means as zero.
    """
    xls = _XLS_FORMULA_ERROR.sub(lambda record: record[1] + b"\x01\x00\x01\x00\x00\x00\xff\xff", xls)
    return _XLS_VALUE_ERROR.sub(lambda record: record[1] + b"\x01\x00", xls)


def _checked_xlsx(data: bytes) -> bytes:
    """The archive, if it is within the limits, with its errors and uncalculated formulas turned into text.

    The reader would give those as empty cells, which a count sheet means as zero.
    """
    checked, cells = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(checked, "w") as copy:
        _limit_bytes(sum(member.file_size for member in archive.infolist()))
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("this archive is no .xlsx workbook; save the counts as .xlsx, .xls or CSV")
        for name in dict.fromkeys(archive.namelist()):
            with archive.open(name) as member:
                content = member.read(limits.WORKBOOK_BYTES)
            if "worksheets/" in name:
                # The reader lays a sheet out in full, so one stray cell far away could take all memory.
                cells += _area(content)
                _limit_cells(cells)
                content = content.replace(b' t="e"', b' t="str"')
                content = _UNCALCULATED.sub(_as_formula_text, content)
            copy.writestr(name, content)
    return checked.getvalue()


def _as_formula_text(cell: re.Match[bytes]) -> bytes:
    gives_empty_text = b't="str"' in cell[0]
    return cell[0] if gives_empty_text else b'<c %s t="str"><v>=formula without a value</v></c>' % cell[1]


def _area(sheet_xml: bytes) -> int:
    cells = _FILLED_CELL.findall(sheet_xml)
    last_letters = max((letters.rjust(3, b"@") for letters, _ in cells), default=b"")
    width = sum((letter - ord("@")) * 26**place for place, letter in enumerate(last_letters[::-1]))
    return width * max((int(row) for _, row in cells), default=0)


def _limit_bytes(size: int) -> None:
    if size > limits.WORKBOOK_BYTES:
        raise InputError(f"larger than the limit of {limits.WORKBOOK_BYTES / 1e6:g} MB unpacked; split it up")


def _limit_cells(count: int) -> None:
    if count > limits.WORKBOOK_CELLS:
        raise InputError(
            f"its sheets span more than the limit of {limits.WORKBOOK_CELLS:,} cells; "
            "split it up, or delete stray cells far from the table"
        )


def _filled(cells: list[str]) -> dict[int, str]:
    return {column: cell for column, cell in enumerate(cells) if cell}


def _as_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, datetime):
        # Times that were filled down by adding a quarter of an hour are off by microseconds.
        return f"{value + timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}"
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        return format_clock(value.total_seconds())
    return " ".join(str(value).split())


def _column_letters(column: int) -> str:
    before, letter = divmod(column, 26)
    return (_column_letters(before - 1) if before else "") + chr(ord("A") + letter)
