"""Python and the commands give the same names and messages, but spell settings differently."""

import pickle
import re
import shutil
import subprocess
import warnings
from pathlib import Path

import pandas as pd
import pytest

import raysurf
from support import ROOT

HOLES = "holes ore.obj --collars c.csv --samples s.csv"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "crates/raysurf-cli/tests/released/9d93bb8", tmp_path / "files")
    monkeypatch.chdir(tmp_path / "files")
    Path("c.csv").write_text("Hole,X,Y,Z,Dip,Side,Share\n7,2,3,12,-90,a,b\n")
    Path("s.csv").write_text("Hole,From,To,Domain,input_domain,Cu,CU\n7,3,11,a,b,c,d\n")
    Path("b.csv").write_text("x,y,z,Block,SHARE_ORE\n1,1,1,a,b\n")


def command(line):
    return subprocess.run(["raysurf", *line.split()], capture_output=True, text=True, check=True)


@pytest.mark.parametrize("read", [str, pd.read_csv])
def test_kept_columns_get_the_names_that_the_commands_give(read):
    tables = read("c.csv"), None, read("s.csv")
    tagged = raysurf.holes("ore.obj", *tables, mode="samples", keep=["share", "1"])
    assert ",".join(tagged) == (
        "Hole,From,To,input_Domain,input_input_domain,Cu,input_CU,x,y,z,domain,share,"
        "input_Share,input_Hole"
    )
    assert (list(tagged["input_Domain"]), list(tagged["domain"])) == (["a"], ["ore"])
    for found, line in [
        (tagged, f"{HOLES} --mode samples --keep share,1"),
        (raysurf.holes("ore.obj", *tables, keep="ALL"), f"{HOLES} --keep ALL"),
        (
            raysurf.blocks("ore.obj", read("b.csv"), cell_size=1, keep="all"),
            "blocks ore.obj b.csv --cell-size 1 --keep all",
        ),
    ]:
        printed = command(line)
        assert ",".join(found) == printed.stdout.splitlines()[0]
        assert found.attrs["notices"] == re.findall("note: (the results .*)", printed.stderr)


@pytest.mark.parametrize("read", [str, pd.read_csv])
def test_a_renamed_column_is_still_found_by_its_name_in_the_input(read):
    tagged = raysurf.holes("ore.obj", read("c.csv"), None, read("s.csv"), mode="samples")
    assert [list(tagged[name]) for name in ("Domain", "CU", "domain")] == [["a"], ["d"], ["ore"]]
    with pytest.raises(KeyError, match="Au"):
        tagged["Au"]
    restored = pickle.loads(pickle.dumps(tagged))
    assert (list(restored), restored.attrs) == (list(tagged), tagged.attrs)
    if read is pd.read_csv:
        assert tagged[["Domain", "Cu"]].to_numpy().tolist() == [[tagged.Domain[0], "c"]]
        assert type(restored) is pd.DataFrame


def test_columns_with_other_labels_than_text_keep_them():
    blocks = pd.DataFrame({"x": [1], "y": [1], "z": [1], 0: ["a"], "2020": ["b"]})
    found = raysurf.blocks("ore.obj", blocks, cell_size=1, keep=[0, "2020"])
    assert list(found.iloc[0].items())[3:] == [(0, "a"), ("2020", "b")]


def test_warnings_differ_only_in_their_names_for_surfaces_and_settings():
    Path("c.csv").write_text("hole,x,y,z,dip\n7,3,20,7,-90\n")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        raysurf.holes("both.obj", "c.csv", None, "s.csv", mode="intervals")
        raysurf.holes("top.obj", "c.csv", None, "s.csv", mode="intervals")
    assert [found.category for found in caught] == [raysurf.OverlapWarning, raysurf.SheetWarning]
    for found, name in zip(caught, ["both", "top"], strict=True):
        text = str(found.message).replace(f"{name}:", f"{name}.obj:")
        text = text.replace("collar_columns=", "--collar-columns")
        printed = command(f"{HOLES.replace('ore', name)} --mode intervals").stderr
        assert text.replace('rule="parity"', "--rule parity") in printed
    assert "swapped, which collar_columns= can do" in str(caught[0].message)


@pytest.mark.parametrize("load", [raysurf.Surface.load, raysurf.Surface.load_split])
def test_a_strict_reader_names_the_keyword(load):
    with pytest.raises(ValueError, match="stray.obj: line 5: strict=True refuses a face"):
        load("stray.obj", strict=True)


@pytest.mark.parametrize(
    ("text", "options", "advice"),
    [
        ("n,x,y,z\n", {}, 'collar_columns= takes {"ROLE": NAME} for hole,x,y,z'),
        ("bhid,holeid,x,y,z\n", {}, 'choose with collar_columns=, as {"hole": NAME}'),
        ("id,x,y,z,xc,yc,zc\n", {}, 'as {"x": NAME, "y": NAME, "z": NAME}'),
        ("id,x,y,z\n", {"keep": "--keep"}, 'no column --keep to keep in "id,x,y,z"; keep= takes'),
        ("id;x;y;z\n7;1.5;1;1\n", {"decimal": "comma"}, 'that of decimal="comma"; correct it'),
    ],
)
def test_a_table_reader_names_the_keyword(text, options, advice):
    Path("c.csv").write_text(text)
    with pytest.raises(ValueError, match=re.escape(advice)):
        raysurf.holes("ore.obj", "c.csv", **options)


@pytest.mark.filterwarnings("ignore")
def test_a_workbook_names_the_keyword():
    with pytest.raises(ValueError, match="sheet= names none"):
        raysurf.holes("ore.obj", "holes.xlsx", sheet="Absent")
    assert raysurf.holes("ore.obj", "holes.xlsx").attrs["notices"] == [
        'holes.xlsx: the table is the sheet "Collars"; sheet= chooses another'
    ]
