"""A small file that declares a huge graph is held to the limits."""

import pytest

import netrel as nr
from tests.io.mef_samples import element, gate, group, model
from tests.io.samples import load

MEMBERS = [f"m{number}" for number in range(16)]
FACTORS = dict.fromkeys(range(1, 17), 1 / 16)
ENDS = [" ".join(f"{letter}{number}" for number in range(1000)) for letter in "ab"]
FILES = {
    "a.net": "*Vertices 1000000\n*Edges\n1 2",
    "a.s6": ":~~??BsH?",
    "a.dot": f"graph {{ {{ {ENDS[0]} }} -- {{ {ENDS[1]} }} }}",
    "a.xml": model(gate("top", element("and", *MEMBERS)), group("alpha-factor", MEMBERS, FACTORS)),
}


@pytest.mark.parametrize("name", FILES)
def test_the_limits_hold(tmp_path, name):
    with nr.options(memory="100MB"), pytest.raises(nr.MemoryLimitError, match=r"reading|expanding"):
        load(tmp_path, name, FILES[name])


@pytest.mark.parametrize("extension", ["graphml", "gml", "json", "csv"])
def test_writing_obeys_the_time_limit_after_a_grace(tmp_path, monkeypatch, extension):
    network = load(tmp_path, "a.net", "*Vertices 2000")
    with nr.options(seconds=1e-9):
        nr.write(network, tmp_path / "small.json")
    monkeypatch.setattr("netrel.io.writing._SECONDS_OF_GRACE", 0)
    with nr.options(seconds=1e-9), pytest.raises(nr.TimeLimitError, match="writing"):
        nr.write(network, tmp_path / f"a.{extension}")
    assert {path.name for path in tmp_path.iterdir()} == {"a.net", "small.json"}
