"""Past a limit the program refuses at once. Each case runs under a cap on memory and time."""

import json
import subprocess
import sys
import zipfile

import pytest

from tests.formats import samples

pytest.importorskip("resource")

CAPPED = """
import contextlib, io, json, resource, sys
from simroute.cli.app import main
resource.setrlimit(resource.RLIMIT_DATA, (1_500_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for words in json.loads(sys.argv[1]):
    with contextlib.redirect_stderr(said := io.StringIO()):
        try:
            main(words)
        except SystemExit as leaving:
            print(json.dumps([leaving.code, said.getvalue()]))
"""
DAY = ["run", "starter.toml", "--policy", "first-free", "--set"]
CASES = {
    "requests": ([*DAY, "demand={kind='poisson', rate=1e9}"], "requests are more than the limit"),
    "rows": ([*DAY, "demand.file=long.csv"], "requests are more than the limit"),
    "lines": ([*DAY, "demand.file=lines.csv"], "lines are more than the limit"),
    "file size": ([*DAY, "demand.file=huge.csv"], "bytes are more than the limit"),
    "bomb": ([*DAY, "demand.file=bomb.xlsx"], "when unpacked are more than the limit"),
    "stray cell": ([*DAY, "demand.file=stray.xlsx"], "cells are more than the limit"),
    "vehicles": ([*DAY, "fleet.count=1000000000"], "less than or equal to 100000"),
    "places": ([*DAY, "network={kind='roads', grid=[99999, 99999]}"], "places are more than"),
    "matrix": ([*DAY, "network={kind='matrix', file='wide.csv'}"], "in a matrix are more than"),
    "settings size": (["run", "huge.csv"], "bytes are more than the limit"),
    "toml nesting": (["run", "nested.toml"], "nest"),
    "dotted key": (["run", "dotted.toml"], "levels of nesting"),
    "breakdowns": (
        [*DAY, "demand.file=late.csv", "--set", "uncertainty={breakdown_every=90, repair_time=9}"],
        "breakdowns are more than",
    ),
    "xml nesting": (["solve", "nested.xml"], "levels of nesting"),
    "entities": (["solve", "laughs.xml"], "entities are refused"),
    "dimension": (["solve", "vast.vrp"], "more than the limit"),
    "one search": (["solve", "large.vrp"], "in one search are more than"),
    "sweep": (["study", "study.toml"], "runs are more than the limit"),
    "replay": (["replay", *["run"] * 10], "in one replay are more than"),
}


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    nodes = "".join(f"{n} {n} 0\n" for n in range(1, 30_001))
    axes = "".join(
        f'"demand.{key}" = {list(range(1, 300))}\n' for key in ("sites", "loads", "width")
    )
    files = {
        "starter.toml": "[[depots]]\nx = 0\ny = 0\n[[fleet]]\ncount = 1\n[demand]\nfile = 'a.csv'",
        "a.csv": "x,y\n1,1\n",
        "long.csv": "x,y\n" + "1,1\n" * 1_000_100,
        "lines.csv": "x,y" + "\n" * 10_000_001,
        "wide.csv": ("0," * 10_010 + "0\n") * 3,
        "nested.toml": f"a = {'[' * 5000}{']' * 5000}",
        "dotted.toml": "a" + '."b.c" . d' * 50_000 + " = 1",
        "late.csv": "time,x,y\n170000000000,1,1\n",
        "nested.xml": "<a>" * 100_000,
        "laughs.xml": f'<!DOCTYPE a [<!ENTITY e0 "ha">{laughs}]><instance>&e9;</instance>',
        "vast.vrp": samples.VRPLIB.replace("DIMENSION : 4", "DIMENSION : 4000000000"),
        "large.vrp": f"TYPE: TSP\nDIMENSION: 30000\nNODE_COORD_SECTION\n{nodes}",
        "study.toml": f'scenario = "fruitful-regions"\npolicies = ["ea"]\n[sweep]\n{axes}',
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    with (folder / "huge.csv").open("wb") as sparse:
        sparse.truncate(600_000_000)
    far = b'<sheetData><row><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    for name, blocks in (("bomb", [b" " * 1_000_000] * 301), ("stray", [far])):
        with zipfile.ZipFile(folder / f"{name}.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
            book.writestr("xl/workbook.xml", "<workbook/>")
            with book.open("xl/worksheets/sheet1.xml", "w") as sheet:
                sheet.writelines(blocks)
    commands = json.dumps([words for words, _ in CASES.values()])
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, commands], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return dict(zip(CASES, map(json.loads, done.stdout.splitlines()), strict=True))


@pytest.mark.parametrize("case", CASES)
def test_too_much_is_refused_before_memory_or_time_runs_out(refusals, case):
    code, message = refusals[case]

    assert code == 2
    assert CASES[case][1] in message
