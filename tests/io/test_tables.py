"""Edge lists, matrices and workbooks, as people type and save them."""

import itertools

import pytest

import netrel as nr
from tests.helpers import close
from tests.io.samples import (
    LINKS,
    RELIABILITY,
    links_of,
    load,
    noticing,
    pairs,
    refusal,
    strict_about_notices,
    workbook,
    workbook_bytes,
)

pytestmark = strict_about_notices


def test_every_spelling_of_one_table(tmp_path):
    headers = [
        (("source", "target", "p"), lambda p: f"{p}"),
        (("FROM", "To", "Availability"), lambda p: f"{100 * p:.1f}%"),
        (("Node 1", "Node 2", "Unavailability (%)"), lambda p: f"{100 - 100 * p:.1f}"),
        (("site_a", "site_b", "Q"), lambda p: f"{1 - p:.2E}"),
    ]
    frames = ["{}", "Links from Köln to Mainz\n\n{}", "# a remark\n{}\n\n# the end"]
    for (header, spell), separator, frame, cell, mark in itertools.product(
        headers, ",;\t| ", frames, ["{}", " {} ", '"{}"'], ".,"
    ):
        if '"' not in cell and (separator == " " or separator == mark):
            continue
        rows = [header, *((u, v, spell(p).replace(".", mark)) for u, v, p in LINKS)]
        text = frame.format("\n".join(separator.join(map(cell.format, row)) for row in rows))
        network = load(tmp_path, "a.csv", text)
        assert links_of(network) == pairs(*LINKS), text
        assert network.reliability() == close(RELIABILITY, 12), text


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("NA,01\n01,1\n1,NA", [("NA", "01"), ("01", "1"), ("1", "NA")]),
        (
            "New York,Boston\nBoston,Los Angeles",
            [("New York", "Boston"), ("Boston", "Los Angeles")],
        ),
        ("a b\nb\tc # a remark\n% another\nc  d", ["ab", "bc", "cd"]),
        ("node1,node2\nnode2,node3", [("node1", "node2"), ("node2", "node3")]),
        ("from,to\nKöln,a b\nKo\u0308ln,a\xa0b\u200b", [("Köln", "a b")] * 2),
        ("source,target,2024\na,b,0.9", ["ab"]),
        ("Left,Right,km\na,b,3\nb,c,4", ["ab", "bc"]),
        ("r1 r2\nr3 r4", [("r1", "r2"), ("r3", "r4")]),
        ("1 2\n2 3\n3 1", ["12", "23", "31"]),
        ("Site A,Device A,Site B,Device B\nx,a,y,b", ["ab"]),
        ("t 1\n2 s", ["t1", "2s"]),
        ("node1,node2\na,b", ["ab"]),
        ("u v\nv w", ["uv", "vw"]),
        (
            "source,a\nsource,target\na,target",
            [("source", "a"), ("source", "target"), ("a", "target")],
        ),
        ("# FromNodeId\tToNodeId\n1\t2\n2\t3", ["12", "23"]),
        ("#,To,From\n1,a,b\n2,b,c", ["ab", "bc"]),
        (",source,target\n0,a,b\n1,b,c", ["ab", "bc"]),
        ("sep=:\nsource:target\na,1:b", [("a,1", "b")]),
        ('source,target,note\n"a,1",b,"two\nlines"\n"#2",b', [("a,1", "b"), ("#2", "b")]),
        (";;;\n;from;to;\n;a;b;\n;;;\n;b;c;", ["ab", "bc"]),
        ("source,target\n't Zandt,b\nb,b", [("'t Zandt", "b"), "bb"]),
        ("Source,Target,Type\na,b,Undirected", ["ab"]),
        (",a,b,c\na,0,1,1\nb,1,0,0\nc,1,0,0", ["ab", "ac"]),
        ("Matrix\nsite;1;2;3\n2;x;;\n1;;x;x\n3;x;;", ["12", "13"]),
        ('"a" "b"\n"a" 0 1\n"b" 1 0', ["ab"]),
    ],
)
def test_links_are_found(tmp_path, text, links):
    assert links_of(load(tmp_path, "a.txt", text)) == pairs(*links)


@pytest.mark.parametrize(
    ("text", "links", "message"),
    [
        ("a,b,0.9\nb,c,0.8", ["ab", "bc"], "not taken for a probability"),
        ("a b 0,9\nb c 0,8", ["ab", "bc"], "not taken for a probability"),
        ("a b\t0.9\nb c\t0.8", ["ab", "bc"], "not taken for a probability"),
        (
            "a,b,x\nsource,target,x\nb,source,y",
            ["ab", ("source", "target"), ("b", "source")],
            "heading",
        ),
        ("My links\na,b\nb,c", ["ab", "bc"], "read as a title"),
        ("from,to\na,b\nfrom,to\nb,c", ["ab", "bc"], "repeat the header"),
        ("from,to\na,b\n#1,b", ["ab"], "skipped as a comment"),
        ("from,to\na,b\nB,c", ["ab", "Bc"], "'b' and 'B' are two nodes"),
        ("from,to,reliability,availability\na,b,0.9,0.8", ["ab"], "could each be p"),
        (",a,b,c\na,,1,1\nb,,,1\nc,,,", ["ab", "ac", "bc"], "one triangle"),
        (",a,b\na,0,0.9\nb,0.9,0", ["ab"], "-p weight"),
    ],
)
def test_what_is_in_doubt_gets_a_notice_and_no_probability(tmp_path, text, links, message):
    with noticing(message):
        network = load(tmp_path, "a.txt", text)
    assert links_of(network) == pairs(*links)
    assert not any("p" in data or "q" in data for *_, data in network.graph.edges(data=True))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("source,target,p\na,b,0,9", "line 2: the row has 4 cells"),
        ("source,target,p\na,b,0.9\nb,,0.9", "line 3: a link needs two ends"),
        ("source,target,p\na,b,99.9", "write 99.9%"),
        ("source,target,p,p\na,b,1,0", "two columns are headed 'p'"),
        ('source,target,note\na,b,"open\nb,c,x', "line 2: a quote opens"),
        ("source;target;mttf\na;b;8,760", "8760 or 8.760"),
        ("source,target,MTTF (cycles),MTTR (h)\na,b,1,4", "differ in unit"),
        ("a b\nb c\nNew York c", "line 3: the row has 3 cells"),
        ("source,target", "no links"),
        ("Left,Right\na,b\nb,c", "headings are 'Left', 'Right'"),
        ("Left,Right,Owner,p\na,b,x,0.9", "Which two are the ends"),
        ("4\n1 2\n2 3", "counts"),
        ("3 2\n1 2\n2 1\n2 3\n3 2", "numbers of nodes and links"),
        ("1 Alpha\n2 Beta\n3 Gamma\n#\n1 2\n2 3", "section of nodes"),
        ("node,p\na,0.9\nb,0.8\nfrom,to,q\na,b,0.1", "section of nodes"),
        ("a pp b\nb pp c", "column 3 holds nodes"),
        ("1 2 3\n2 1 3\n3 1 2", "column 3 holds nodes"),
        ("L1,a,b\nL2,a,c", "after a column of ids"),
        ("1 10.5 20.5\n2 11.5 21.5", "table of nodes"),
        ("a -> b\na -> c", "'->' is no name"),
        ("a: b\nb: b", "'a:' is no name"),
        ("% bip unweighted\n1 1\n1 2", "bipartite"),
        ("% asym unweighted\n1 2\n2 3", "directed"),
        ("bus0,bus1,bus2\na,b,c", "third end"),
        ("from,to,size\nname,name,kV\na,b,110", "line 2: this seems to be a row of units"),
        ("from,to\n1,2\n2,3\nTotal,2", "line 4: this may be a row of totals"),
        ("from,to\nBonn,Mainz\nMAINZ,Trier", "'Mainz' and 'MAINZ' would be two nodes"),
        ("id,left,right,p\n1,a,b,0.9", "no columns name the links' ends"),
        ("# netrel_format,1\nsource,target\na,b\nb,", "line 4: a link needs two ends"),
        ("site,A,B,C\na,0,1,1\nb,1,0,1\nc,1,1,0", "with the same label"),
        ("c,b,a,site\n1,1,0,a\n1,0,1,b\n0,1,1,c", "with the same label"),
        ("target,p,mttf\na,0.9,10", "no columns name the links' ends"),
        ("site,a,b,c\na,0,1,1\nb,1,0,1", "'c' has only one"),
        ("site,a,b,c\na,0,1,l\nb,1,0,1\nc,1,1,0", "line 2: the entry under 'c'"),
        ("name,p\na,0.9\nb,0.8", "--data"),
        ("0,1,1\n1,0,1\n1,1,0", "same labels"),
        (",a,b,c\na,0,1,1\nb,1,0,1", "'c' has only one"),
        (",a,b,c\na,0,1,0\nb,0,0,1\nc,1,0,0", "directed"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(tmp_path, text, cause):
    with refusal(cause):
        load(tmp_path, "a.csv", text)


def test_columns_become_attributes(tmp_path):
    text = "from;to;Winter;Type;MTTF [h];mttr_hours;code\na;b;0,5;radio;8.760;2,5;007"
    network = load(tmp_path, "a.csv", text)
    link = network.graph.edges["a", "b"]
    assert [link[name] for name in ("type", "mttf", "mttr", "code")] == ["radio", 8760, 2.5, "007"]
    assert network.reliability(p="Winter") == 0.5
    with noticing("-p column3"):
        assert load(tmp_path, "a.txt", "a b 0.25").reliability(p="column3") == 0.25


def test_workbook(tmp_path):
    links = [["Our links"], [], [None, "From", "To", "Availability (%)"]]
    links += [[None, 1, "01", 0.9], [None, "01", 2.0, 0.5]]
    book = workbook(notes=[["Read me"]], links=links)
    for cell in book["links"]["D"][3:]:
        cell.number_format = "0.0%"
    with noticing("'notes' names no links"):
        network = load(tmp_path, "a.xlsx", workbook_bytes(book))
    assert links_of(network) == pairs(("1", "01"), ("01", "2"))
    assert network.reliability() == close(0.45)


@pytest.mark.parametrize("margin", ["", ","])
def test_a_matrix_without_row_labels_is_not_read_as_links(margin, tmp_path):
    lines = ["a,b,c,d", "0,1,1,0", "1,0,1,0", "1,1,0,1", "0,0,1,0"]
    (path := tmp_path / "matrix.csv").write_text("".join(f"{margin}{line}\n" for line in lines))
    with refusal("labels above its columns and before its rows"):
        nr.read(path)


@pytest.mark.parametrize("end", [",", ";", " ,", ",,"])
@pytest.mark.parametrize("header", ["from to p", "# from to p"])
def test_a_stray_separator_after_words_is_dropped(tmp_path, header, end):
    lines = [header, *(f"{u} {v} {p}" for u, v, p in LINKS)]
    network = load(tmp_path, "a.txt", "".join(f"{line}{end}\n" for line in lines))
    assert network.reliability() == close(RELIABILITY, 12)
    triangle = load(tmp_path, "b.txt", f"a b{end}\nb c{end}\nc a{end}\n")
    assert triangle.working_counts() == (0, 0, 3, 1)
    with_dicts = load(tmp_path, "c.txt", f"a b {{'p': 0.9}}{end}\nb c {{'p': 0.5}}{end}\n")
    assert with_dicts.reliability() == close(0.45)


def test_a_doubled_quote_inside_quotes_is_one_quote(tmp_path):
    network = load(tmp_path, "a.txt", 'from to\n"Pit ""A"" north" b\nb "c,"\n')
    assert links_of(network) == pairs(('Pit "A" north', "b"), ("b", "c,"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('"from ""to"" ""p"""\n"New York ""Boston"" 0.9"\n', "line 1: .*quotes around whole lines"),
        ('"a ""b""",\n"b ""c""",\n', "line 1: .*quotes around whole lines"),
        ('a b\na c\n""b"" ""c""\n', "line 3: the quotes in .* do not pair up"),
        ('a,b\na,c\n""b"",c\n', "line 3: the quotes in .* do not pair up"),
        ('a b\nb c\n"c a\n', "line 3: the quotes in .* do not pair up"),
        ("a b\nb c\nc, a\n", "line 3: .*use one separator"),
        ("a b,0.9\nb c,0.9\n", "line 1: .*seems to hold probabilities"),
        ("My links\na b {'p': 0.9}\n", "line 1: .*if this line is a title"),
    ],
)
def test_mixed_separators_and_broken_quotes_are_refused(tmp_path, text, cause):
    with refusal(cause):
        load(tmp_path, "a.txt", text)
