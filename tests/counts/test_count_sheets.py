"""Counts as people save them give the clean file's result, or a message with the sheet and cell."""

import struct
import zipfile
from datetime import datetime, time

import pytest
from openpyxl import Workbook

from phasewise.errors import InputError
from phasewise.settings.counts.count_file import read_counts
from phasewise.settings.counts.tallies import chosen_counts, movement_series

CLEAN = "time,NBL,NBT,EBT\n08:00,1,20,300\n08:15,0,21,301\n08:30,3,22,302\n"
BODY = CLEAN.partition("\n")[2]
OTHER = CLEAN.replace("30", "9", 1).replace(",2", ",7")
EXPECTED = {
    name: [(28800 + 900 * at, 29700 + 900 * at, vehicles) for at, vehicles in enumerate(counts)]
    for name, counts in {"NBL": (1, 0, 3), "NBT": (20, 21, 22), "EBT": (300, 301, 302)}.items()
}


def timed(*times, heading="time", rows=("1,20,300", "0,21,301", "3,22,302")):
    return f"{heading},NBL,NBT,EBT\n" + "".join(f"{a},{b}\n" for a, b in zip(times, rows, strict=True))


def widened(heading, cells):
    return heading + "\n" + "".join(f"{line},{cells}\n" for line in BODY.splitlines())


def series(path, day=None):
    counts = [count for own in read_counts(path).junctions.values() for count in own]
    return movement_series(chosen_counts(counts, day))


def saved(folder, text):
    (folder / "counts.csv").write_text(text, encoding="utf-8")
    return folder / "counts.csv"


def workbook(folder, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name.replace("_", " "))
        for row in [line.split(",") for line in rows.splitlines()] if isinstance(rows, str) else rows:
            sheet.append([int(x) if isinstance(x, str) and x.isdecimal() else x or None for x in row])
    book.save(folder / "counts.xlsx")
    return folder / "counts.xlsx"


SAME = {
    "semicolons": CLEAN.replace(",", ";"),
    "blank for zero": CLEAN.replace(",0,", ",,"),
    "words": "Start Time,NB Left,Northbound Thru,eb_through\n" + BODY,
    "two rows": ",Northbound,,Eastbound\n,L,T,T\n" + BODY,
    "arms": ",Elm St From South,,West leg\nTime,Left,Straight,Thru\n" + BODY,
    "time merged down": "Time,NB,,EB\n,Left,Thru,Thru\n" + BODY,
    "title with a direction": "Elm St & I-75 SB\n,Right,Left\nNorthbound,5,6\n\n" + CLEAN,
    "ranges": timed("08:00-08:15", "08:15 - 08:29", "8:30 to 8:45 am"),
    "from and to": timed("08:00,08:15", "08:15,08:30", "08:30,08:45", heading="from,to"),
    "interval ending": timed("08:15", "08:30", "08:45", heading="Interval ending"),
    "digits": timed("800", "815", "830"),
    "seconds": timed("28800", "29700", "30600", heading="time (s)"),
    "dates": timed("2024-03-05T08:00:00", "2024-03-05 08:15", "2024-03-05 08:30"),
    "exchange format": timed(
        *(f'3/5/2024,="08{x}",7' for x in ("00", "15", "30")), heading="DATE,TIME,INTID"
    ),
    "newest first": timed("8:30", "8:15", "8:00", rows=("3,22,302", "0,21,301", "1,20,300")),
    "hourly rates": "time,NBL (veh/h),NBT vph,EBT [veh/h]\n8:00,4,80,1200\n8:15,0,84,1204\n8:30,12,88,1208",
    "totals": CLEAN + "Hourly Total,4,63,903\n,4,63,903\nPHF,0.33,0.95,0.99\n% Trucks,2%,1%,4%\n",
    "total with a range": CLEAN + "08:00-08:45,4,63,903\n",
    "total columns": widened(",Northbound,,Eastbound,,,Int. Total\n,L,T,T,Peds,App. Total,", "4,99,999"),
    "labelled heading": widened("Direction,Northbound,,Eastbound,Total\nStart Time,Left,Thru,Thru,", "999"),
    "unassigned": widened(",Northbound,,Eastbound,Unassigned,\n,L,T,T,L,T", "40,999"),
    "peak hour after": CLEAN + "Peak Hour Analysis\n08:15,0,21,301\n08:30,3,22,302\nTotal,3,43,603",
    "peak hour before": "Peak hour\ntime,NBL,NBT,EBT\n08:00,4,63,903\n\n15-minute counts\n" + CLEAN,
    "rolling hours": CLEAN + "\nRolling hourly totals\n" + OTHER,
    "trucks after": CLEAN + "\nHeavy Vehicles\n" + OTHER,
    "trucks without a heading": CLEAN + "Trucks\n" + OTHER.partition("\n")[2],
    "people before": "Pedestrians\n" + OTHER + "\nVehicles\n" + CLEAN,
    "people before, no caption after": "Pedestrians\n" + OTHER + "Total,4,4,4\n\nTurning counts\n" + CLEAN,
    "cars, then all": "Cars\n" + OTHER + "All vehicles (cars and trucks)\n" + CLEAN,
    "trucks beside": widened(",Vehicles,,,Trucks\ntime,NBL,NBT,EBT,NBL,NBT,EBT", "7,7,7"),
    "truck columns": widened("time,NBL,NBT,EBT,NBL HV,NBT %", "7,7"),
    "classes in rows": "class,time,NBL,NBT,EBT\n"
    + "".join(f"Bikes,{line[:5]},5,5,5\nTotal,{line}\n" for line in BODY.splitlines()),
    "classes in columns": ",NBL,,NBT,,EBT,\n,Cars,Total,Cars,Total,Cars,Total\n"
    "08:00,1,1,9,20,9,300\n08:15,0,0,9,21,9,301\n08:30,2,3,9,22,9,302\n",
    "a row for each movement": "time,direction,turn,volume\n"
    + "".join(
        f"{line[:5]},{name},{vehicles}\n"
        for line in BODY.splitlines()
        for name, vehicles in zip(
            ("NB,L", "Northbound,Thru", "EB,T", "EB,Total"), [*line.split(",")[1:], 999], strict=True
        )
    ),
    "bicycles on the road": "Bicycles on Road\n" + OTHER + "Elm St & Oak Ave - 15 min\n" + CLEAN,
    "trucks in the title": "Elm St & Oak Ave - Trucks\n" + OTHER + "Elm St & Oak Ave\n" + CLEAN,
    "weather": "Vehicle and pedestrian survey\nWeather: heavy rain\n" + CLEAN,
    "a factor before": "Trucks\n" + OTHER + "\nSecond table\nPHF,0.93\n" + CLEAN,
    "dotted ranges": timed("08.00-08.15", "08.15-08.30", "08.30-08.45"),
    "an empty row": CLEAN + "08:45,,,\n",
    "a street named Bus": "Bus Station Rd & Elm St\n" + CLEAN,
    "heading on each page": CLEAN.replace("08:30", "time,NBL,NBT,EBT\n08:30"),
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_layouts_give_the_clean_result(tmp_path, text):
    assert series(saved(tmp_path, text)) == EXPECTED
    assert (
        series(workbook(tmp_path, Counts=text.replace(";", ",").replace('="', "").replace('"', "")))
        == EXPECTED
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("21", "2l"), "cell C3: NBT: expected a number of vehicles; found '2l'"),
        (CLEAN.replace("21", "-4"), "cell C3: NBT"),
        (CLEAN.replace("21", "n/a"), "cell C3: NBT"),
        (CLEAN.replace("21", "#REF!"), "cell C3: NBT"),
        (CLEAN.replace("21", "21000"), "cell C3: NBT: 21000 vehicles are more than any road carries"),
        (CLEAN.replace("08:15", "8;15"), "cell A3: expected a time"),
        (CLEAN + "08:50,1,1,1", "cell A5: 08:50 is out of step"),
        (CLEAN + "08:45,1,1,1\n09:00,1,1,1\n4:00,1,1,1", "cell A7: 04:00 follows 09:00"),
        (CLEAN + "08:15,5,21,301", "cell B5: NBL at 08:15 is also counted in sheet 'AM', cell B3"),
        ("time,approach,L,T\n8:00-9:00,NB,1,2\n,SB,3,4", "cell B3: each row needs its time"),
        ("time,approach,L,T\n8:00-9:00,North,1,2", "cell B2: each row needs its time and its movement"),
        ("time,NBL,NBT\n08:00,1,2", "cell A2: the times do not show how long an interval is"),
        (",,NB,,,EB,\n,L,T,R,L,T,R\n8:00,1,2,3,4,5,6", "cell B2: no direction stands over this 'L'"),
    ],
)
def test_a_fault_is_named_by_sheet_and_cell(tmp_path, text, message):
    with pytest.raises(InputError) as refusal:
        series(workbook(tmp_path, AM=text))
    assert f"counts.xlsx, sheet 'AM', {message}" in str(refusal.value)


def test_times_as_a_workbook_keeps_them(tmp_path):
    times = time(8), datetime(2024, 3, 5, 8, 14, 59, 999000), time(8, 30)
    rows = [[when, *line.split(",")[1:]] for when, line in zip(times, BODY.splitlines(), strict=True)]
    assert series(workbook(tmp_path, AM=[["", "NBL", "NBT", "EBT"], *rows])) == EXPECTED


def test_a_formula_that_was_never_calculated_is_no_zero(tmp_path):
    with pytest.raises(InputError, match=r"cell C3.*formula"):
        series(workbook(tmp_path, AM=CLEAN.replace("21", "=20+1")))


def test_sheets_of_other_traffic_are_left_out_and_named(tmp_path):
    path = workbook(tmp_path, Notes="Rain", Lights=OTHER, Heavy_trucks="Totals\n" + OTHER, Totals=CLEAN)
    assert series(path) == EXPECTED
    assert read_counts(path).notes == ["counts.xlsx: the block 'Heavy trucks' is not read as traffic."]
    with pytest.raises(InputError, match="headed 'Bikes'"):
        series(workbook(tmp_path, Bikes=CLEAN))


def test_morning_and_evening_sheets_are_one_series(tmp_path):
    found = series(workbook(tmp_path, AM_Peak=CLEAN, PM_Peak=CLEAN.replace("08:", "17:")))
    assert [tally.begin_s / 3600 for tally in found["NBT"]] == [8, 8.25, 8.5, 17, 17.25, 17.5]


def test_several_days_are_never_added_up(tmp_path):
    by_date = "date,time,NBL,NBT,EBT\n3/5/2024," + BODY.replace("\n0", "\n,0") + "3/6/2024,08:00,9,9,9"
    for path, day in (
        (saved(tmp_path, by_date), "03/05/2024"),
        (workbook(tmp_path, Monday=OTHER, Tuesday=CLEAN), "tuesday"),
    ):
        with pytest.raises(InputError, match=r"choose a day or sheet with demand\.day"):
            series(path)
        with pytest.raises(InputError, match="has no day or sheet 'Friday'"):
            series(path, "Friday")
        assert series(path, day) == EXPECTED


def test_a_row_for_each_direction(tmp_path):
    found = series(saved(tmp_path, "Time,Approach,Left,Thru,Total\n8:00-9:00,NB,1,2,3\n8:00-9:00,EB,4,5,9"))
    assert {name: own[0].vehicles for name, own in found.items()} == {"NBL": 1, "NBT": 2, "EBL": 4, "EBT": 5}


def test_junctions_are_named_by_titles_and_columns(tmp_path):
    path = workbook(
        tmp_path,
        One="Intersection,J1\nCounts & Co\n" + CLEAN + "Elm St at Oak Ave - PM peak\n" + CLEAN,
        Two="Main street,Cross street,time,NBL,NBT\n"
        "Elm,Ash,8:00,1,2\n,,8:15,1,2\nElm,Fir,8:00,1,2\n,,8:05,1,2",
    )
    found = {
        names.stated: own[0].interval.end_s - 28800 for names, own in read_counts(path).junctions.items()
    }
    assert found == {"J1": 900, "Elm St at Oak Ave": 900, "Elm & Ash": 900, "Elm & Fir": 300}


def test_right_on_red_adds_to_the_right_turn(tmp_path):
    found = series(saved(tmp_path, ",Northbound,\n,Right,RTOR\n8:00-9:00,30,12"))
    assert sum(tally.vehicles for tally in found["NBR"]) == 42


def test_a_count_through_midnight_goes_on(tmp_path):
    found = series(saved(tmp_path, timed("23:30", "23:45", "00:00")))
    assert [tally.begin_s / 3600 for tally in found["NBT"]] == [23.5, 23.75, 24]


def test_a_misspelt_movement_is_named(tmp_path):
    notes = read_counts(saved(tmp_path, CLEAN.replace("EBT", "ETB"))).notes
    assert notes == ["counts.csv: these columns name no movement: 'ETB'."]


def test_workbooks_past_the_limits_are_refused_unread(tmp_path):
    path = workbook(tmp_path, AM=CLEAN)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/padding.xml", bytes(51_000_000))
    with pytest.raises(InputError, match="limit of 50 MB unpacked"):
        read_counts(path)
    book = Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(path)
    with pytest.raises(InputError, match="limit of 2,000,000 cells"):
        read_counts(path)


@pytest.mark.parametrize("content", [b"PK\x03\x04 cut short", b"\xd0\xcf\x11\xe0" + bytes(600)])
def test_a_damaged_workbook_is_refused(tmp_path, content):
    (tmp_path / "counts.xls").write_bytes(content)
    with pytest.raises(InputError, match="not readable as a workbook"):
        read_counts(tmp_path / "counts.xls")


def old_workbook(folder, count):
    """The least that an .xls file holds: a heading, and a row whose cell C2 is the given kind and bytes."""

    def record(kind, data):
        return struct.pack("<HH", kind, len(data)) + data

    def label(row, column, text):
        return record(0x204, struct.pack("<4HB", row, column, 0, len(text), 0) + text.encode())

    def opening(kind):
        return record(0x809, struct.pack("<HH12x", 0x600, kind))

    def entry(name, kind, child, start, size):
        name = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBB3i36xIQ", name, len(name), kind, 1, -1, -1, child, start, size)

    rows = [("time", "NBL", "NBT"), ("08:00-08:15", "5")]
    cells = b"".join(label(y, x, text) for y, row in enumerate(rows) for x, text in enumerate(row))
    cells += record(count[0], struct.pack("<3H", 1, 2, 0) + count[1])
    book = opening(5) + record(0x85, struct.pack("<I4Bc", 100, 0, 0, 1, 0, b"S")) + record(0xA, b"")
    stream = book.ljust(100, b"\0") + opening(0x10) + cells + record(0xA, b"")
    end = 0xFFFFFFFE
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H6x10I", 0x3E, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, end, 0, end, 0, 0
    )
    sectors = struct.pack("<10I", end - 1, end, *range(3, 10), end)
    entries = entry("Root Entry", 5, 1, end, 0) + entry("Workbook", 2, -1, 2, 4096)
    parts = (header.ljust(512, b"\xff"), sectors.ljust(512, b"\xff"), entries.ljust(512, b"\0"), stream)
    (folder / "counts.xls").write_bytes(b"".join(parts).ljust(11 * 512, b"\0"))
    return folder / "counts.xls"


def formula(result):
    return 0x06, result + bytes(6) + b"\x03\x00\x1e\x07\x00"


def test_a_formula_in_an_old_workbook_gives_its_result(tmp_path):
    assert series(old_workbook(tmp_path, formula(struct.pack("<d", 7))))["NBT"] == [(28800, 29700, 7)]


@pytest.mark.parametrize(
    "count", [formula(b"\x02\x00\x17\x00\x00\x00\xff\xff"), (0x205, b"\x2a\x01")], ids=["formula", "value"]
)
def test_an_error_in_an_old_workbook_is_not_read_as_zero(tmp_path, count):
    with pytest.raises(InputError, match=r"cell C2: NBT: .* found '#ERROR"):
        read_counts(old_workbook(tmp_path, count))
