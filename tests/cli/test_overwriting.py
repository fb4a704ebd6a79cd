import pytest

from tests.helpers import run

FILES = {
    "links.csv": "source,target,p\na,b,0.9\nb,c,0.9\n",
    "data.csv": "source,target,p\na,b,0.8\n",
    "demand.csv": "node,demand\nc,2\n",
    "sources.csv": "node\na\n",
    "risks.csv": "risk,source,target,q\nduct,a,b,0.1\n",
    "offers.csv": "source,target,p\na,c,0.9\n",
    "top.xml": '<opsa-mef><include file="part.xml"/></opsa-mef>',
    "part.xml": '<opsa-mef><define-fault-tree name="t"><define-gate name="g"><or>'
    '<basic-event name="a"/><basic-event name="b"/></or></define-gate></define-fault-tree>'
    "</opsa-mef>",
}


@pytest.fixture(autouse=True)
def in_a_folder_of_inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)


@pytest.mark.parametrize(
    "command",
    [
        "convert links.csv links.csv",
        "convert links.csv data.csv --data data.csv",
        "convert links.csv demand.csv --demand demand.csv",
        "convert links.csv sources.csv --sources sources.csv",
        "convert links.csv risks.csv --shared-risks risks.csv",
        "convert top.xml part.xml",
        "improve links.csv --add 1 --candidates offers.csv -o offers.csv",
        "improve links.csv --add 1 -o ./links.csv",
        "report links.csv -o links.csv",
        "report links.csv --sources sources.csv -o sources.csv",
    ],
)
def test_no_input_is_overwritten(command, tmp_path):
    result = run(*command.split())
    assert (result.status, result.out) == (2, "") and "would be overwritten" in result.err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == FILES


def test_an_input_is_known_under_another_name(tmp_path):
    (tmp_path / "alias.csv").symlink_to("links.csv")
    assert "would be overwritten" in run("convert", "links.csv", "alias.csv").err


def test_a_named_output_that_is_no_input_is_replaced(tmp_path):
    assert run("convert", "links.csv", "data.csv").status == 0
    assert "b,c" in (tmp_path / "data.csv").read_text()


def test_a_report_without_a_name_replaces_only_a_report(tmp_path):
    (page := tmp_path / "report.html").write_text("<p>My thesis</p>")
    assert "-o" in run("report", "top.xml").err and page.read_text() == "<p>My thesis</p>"
    page.unlink()
    for title in ("First", "Second"):
        assert run("report", "top.xml", "--title", title).status == 0
        assert f"<h1>{title}</h1>" in page.read_text("utf-8")
