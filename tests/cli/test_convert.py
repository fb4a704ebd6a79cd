from tests.helpers import DATA, ROOT, close, run


def test_a_chain_of_conversions_keeps_the_answer(tmp_path):
    source, flags = DATA / "bridge.csv", ["-t", "s", "-t", "t"]
    for name in ("a.graphml", "b.gml", "c.json.gz", "d.csv"):
        result = run("convert", source, tmp_path / name, *flags)
        assert (result.status, result.out) == (0, "")
        source, flags = tmp_path / name, []
    assert run("reliability", source, "--json").json["reliability"] == close(0.97848)


def test_a_tree_goes_through_every_format(tmp_path):
    source = ROOT / "tests" / "io" / "inputs" / "vote.dft"
    for name in ("a.graphml", "b.xml", "c.json"):
        assert run("convert", source, tmp_path / name).status == 0
        source = tmp_path / name
    assert run("reliability", source, "--json").json["unreliability"] == close(0.104)


def test_a_forgotten_output_does_not_overwrite_a_part_of_the_model(tmp_path):
    parts = [tmp_path / f"{name}.xml" for name in "abc"]
    for part in parts:
        part.write_text("<opsa-mef/>")
    result = run("convert", *parts)
    assert result.status == 2 and "name a new file" in result.err
    assert parts[-1].read_text() == "<opsa-mef/>"


def test_a_name_stays_text_on_the_terminal(tmp_path):
    (source := tmp_path / "a.csv").write_text("source,target\n[red]a,\x1b[2Jb\n")
    result = run("convert", source, tmp_path / "a.json", "-t", "[red]a", "-t", "\x1b[2Jb")
    assert "[red]a and \\x1b[2Jb" in result.err
