"""Edge lists and matrices."""

import pytest

KITE = {"0-1": 100, "0-2": 250, "1-2": 1200, "2-3": 80}
ROWS = "0 1 100\n0 2 250\n1 2 1200\n2 3 80\n"
MATRIX = "D 100 250 _\n100 D 1200 _\n250 1200 D 80\n_ _ 80 D\n"
ZEROS = MATRIX.replace("_", "0").replace("D", "0")


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        "4\n4\n" + ROWS,
        "4 4\n" + ROWS,
        "4\n" + ROWS,
        "nodes: 4\nlinks: 4\n" + ROWS,
        "My kite network\n" + ROWS,
        "# links from a to b\n" + ROWS,
        "src dst length (km)\n" + ROWS,
        ROWS.replace(" ", "\t\t", 3),
        ROWS.replace("\n", " 16\n"),
        ROWS.replace(" 100", " 100,0"),
        "".join(
            " ".join(f"{int(n):.18e}" for n in row.split()) + "\n" for row in ROWS.splitlines()
        ),
        "".join("{} {} {{'hue': 1, 'dist': {}}}\n".format(*r.split()) for r in ROWS.splitlines()),
        "length_m,to,from\n100000,0,1\n250000,0,2\n1200000,1,2\n80000,2,3\n",
        "[[0, 1, 100], [0, 2, 250], [1, 2, 1200], [2, 3, 80]]",
    ],
)
def test_edge_lists(load, lengths, text):
    assert lengths(load(text)) == KITE


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("A,B\nB,C\n", ["A-B", "B-C"]),
        ("A,B\nC,D\n", ["A-B", "C-D"]),
        ("a,b\n1,2\n", ["1-2"]),
        ("s,t,5\nt,u,6\n", ["s-t", "t-u"]),
        ("Node 1,Node 2\nNode 2,Node 3\n", ["Node 1-Node 2", "Node 2-Node 3"]),
        ('"New York" Boston 5\n', ["Boston-New York"]),
        ("n0 n2\nn1 n2\n", ["n0-n2", "n1-n2"]),
        ("Node0 Node2\nNode1 Node2\n", ["Node0-Node2", "Node1-Node2"]),
        ("3 1\n2 3\n1 2\n", ["1-2", "1-3", "2-3"]),
        ("2 1\n0 2\n", ["0-2", "1-2"]),
        ("1 2\n2 3\n", ["1-2", "2-3"]),
        ("0 1\n1 2\n2 0\n", ["0-1", "0-2", "1-2"]),
        ("3 2\n1 2\n2 3\n", ["1-2", "2-3"]),
        ("0 1 5\n1 2 7\n2 0 3\n", ["0-1", "0-2", "1-2"]),
        ("1 2 1\n3 1 1\n2 3 1\n", ["1-2", "1-3", "2-3"]),
        ("u,v,km\n0,1,5\n1,0,5\n1,2,0\n", ["0-1", "1-2"]),
        ("0,1,\n1,2,5\n", ["0-1", "1-2"]),
        ("007,7\n7,8\n", ["007-7", "7-8"]),
    ],
)
def test_no_link_is_taken_for_a_header_a_count_or_a_matrix(load, lengths, text, links):
    assert list(lengths(load(text))) == links


def test_node_order_does_not_depend_on_row_order(load):
    assert load("10,9\n9,2\n").nodes == ("2", "9", "10")
    assert load("n10,n9\nn9,b\n").nodes == load("b,n9\nn9,n10\n").nodes == ("b", "n9", "n10")


def test_likely_typing_slips_get_a_notice(load):
    assert "'Bern' and 'BERN'" in load("Bern,Lyon\nLyon,BERN\n").notices[1]
    assert "numbered, except 'l'" in load("0,1\n1,2\n2,3\n3,l\n").notices[-1]


def test_wavelengths_column(load):
    topology = load("source,target,wavelengths\na,b,2\nb,c,\n")
    assert [link.wavelengths for link in topology.links] == [2, None]


def test_quirks_get_notices(load, lengths):
    topology = load("a b 5\nb a 9\nb c 1\nc b 1\nb c 1\nc c 3\nc d 4\n")
    assert lengths(topology) == {"a-b": 5, "b-c": 1, "c-d": 4}
    assert topology.notices == (
        "took the columns 1, 2, 3 by position as source, target, length; "
        "--columns can say otherwise",
        "merged the two directions of 2 links",
        "1 link listed in one direction only, taken as two-way: c–d",
        "merged 1 parallel edge, adding no capacity: b–c",
        "listings of a link disagree, and the smaller is kept: a–b (5 or 9 km)",
        "dropped 1 self-loop, at c",
    )


@pytest.mark.parametrize("separator", [",", ";", ":", "\t", " ", ", "])
@pytest.mark.parametrize("absent", ["0", "-1", "inf", "Inf", "", "999", "9999", "100000", "-"])
@pytest.mark.parametrize("zero_diagonal", [True, False])
def test_matrices(load, lengths, separator, absent, zero_diagonal):
    absent = absent or ("NaN" if separator == " " else "")
    text = MATRIX.replace(" ", separator).replace("D", "0" if zero_diagonal else "_")
    assert lengths(load(text.replace("_", absent))) == KITE


@pytest.mark.parametrize(
    "text",
    [
        "4\n" + ZEROS,
        "Distances in km\n" + ZEROS,
        ZEROS.replace(" ", ",").replace("\n", ",\n"),
        "0 100 250 0\n0 0 1200 0\n0 0 0 80\n0 0 0 0\n",
        "0 1 2 3\n" + ZEROS,
        ",0,1,2,3\n0,0,100,250,0\n1,100,0,1200,0\n2,250,1200,0,80\n3,0,0,80,0\n",
        "[[0, 100, 250, null], [100, 0, 1200, 0], [250, 1200, 0, 80], [0, 0, 80, 0]]",
    ],
)
def test_matrix_layouts(load, lengths, text):
    assert lengths(load(text)) == KITE


@pytest.mark.parametrize(
    "text",
    [
        ",B,A,NA\nB,0,5,0\nA,5,0,7\nNA,0,7,0\n",
        "km,A,NA,B\nB,5,0,0\nA,0,7,5\nNA,7,0,0\n",
        "B A NA\nB 0 5 0\nA 5 0 7\nNA 0 7 0\n",
        "B,A,NA\n0,5,0\n5,0,7\n0,7,0\n",
        ",B,A,NA,Total\nB,0,5,0,5\nA,5,0,7,12\nNA,0,7,0,7\nTotal,5,12,7,24\n",
        ",B,A,NA\n,km,km,km\nB,0,5,0\nA,5,0,7\nNA,0,7,0\n",
        "Distances,,,,\n,,B,A,NA\n,B,0,5,0\n,A,5,0,7\n,NA,0,7,0\n",
        "B,0,5,0\nA,5,0,7\nNA,0,7,0\n",
    ],
)
def test_labelled_matrices_keep_their_order(load, lengths, text):
    assert lengths(load(text)) == {"B-A": 5, "A-NA": 7}


def test_ones_are_links_and_not_kilometres(load, lengths):
    assert lengths(load("0 1 0\n1 0 1\n0 1 0\n")) == {"0-1": None, "1-2": None}


def test_999_is_a_length_where_zero_means_no_link(load, lengths):
    assert lengths(load(ZEROS.replace("1200", "999"))) == KITE | {"1-2": 999}


def test_a_sentinel_is_announced(load):
    assert "took 999 to mean no link" in load(MATRIX.replace("_", "999").replace("D", "0")).notices


def test_three_by_three_is_refused_when_it_reads_both_ways(load, refusal, lengths):
    text = "0 1 5\n2 0 3\n1 2 0\n"
    assert "--topology-format" in refusal(text)
    assert lengths(load(text, topology_format="edges")) == {"0-1": 5, "0-2": 3, "1-2": 0}
    assert lengths(load(text, topology_format="matrix")) == {"0-1": 1, "0-2": 1, "1-2": 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", ": the file is empty"),
        ("# nothing\n", ": the file is empty"),
        ("source,target\n", ", line 1: there is a header, but no rows"),
        ("0,1,abc\n1,2,5\n2,3,6\n", ", line 1: a length must be a number, not 'abc'"),
        ("a,b,abc\nb,c,5\nc,d,6\n", ", line 1: a length must be a number, not 'abc'"),
        ("a,b,5\nb,c,-5\n", ", line 2: a length cannot be negative"),
        ("a,b,5\nb,c,1e999\n", ", line 2: a length must be a number"),
        ("u,v,wavelengths\na,b,1.5\n", ", line 2: wavelengths must be a whole number"),
        ("source,target,km\na,b,5\nb,,6\n", ", line 3: a link needs both"),
        ("source,target,km\na,b,5\nb,c", ", line 3: the last row has 2 of 3 cells"),
        ("source,target,target\na,b,c\n", ", line 1: two columns are called 'target'"),
        ('a,b,5\nb,"c', ", line 2: a quotation mark is not closed"),
        ("4\n6\n" + ROWS, ", line 6: the file promises 6 links and ends after 4"),
        ("5 7\n" + ROWS, ", line 5: the file promises 7 links and ends after 4"),
        ("14 21\n0 1\n1 2\n", ", line 3: the file promises 21 links"),
        (ZEROS.rpartition("0 0 80")[0], ", line 3: a matrix must be square"),
        (ZEROS[:-3], ", line 4: this row of the matrix has 3 cells"),
        (ZEROS.replace("80 0\n", "-7 0\n"), ", line 4: a length cannot be negative"),
        (ZEROS.replace("1200 0 80", "1200 0 8O"), ", line 3: a length must be a number"),
        (",A,B,D\nA,0,1,1\nB,1,0,1\nC,1,1,0\n", ", line 1: unknown node 'D'"),
        ("time,source,target,slots,holding\n0,a,b,1,1\n", ": this is a trace"),
        ("source,target,demand\na,b,1\n", ": this is traffic"),
        ("load = 200\nseed = 1\n", ", line 1: '=' is not a node"),
        ("load: 200\nseed: 1\n", ", line 1: "),
        ("name,age\nAnn,31\nBob,40\n", ", line 2: the first column holds names"),
        ("node,lon,lat\n0,2.35,48.85\n1,4.35,50.85\n", ", line 2: '2.35' is not a node"),
        ("1 0 1 5\n2 1 2 5\n3 2 3 5\n4 3 0 5\n", ", line 1: the nodes could be in columns"),
        ("Dear colleague, here is\nthe network I promised you.\n", ", line "),
        ("u,v,km\n#N/A,b,#N/A\n#REF!,b,#REF!\n", ", line 3: a length must be a number"),
        ('a,"b,1\nb,c",2\n', ", line 1: a quotation mark is not closed"),
        (",A,B,C,D\nA,0,1,1,0\nB,1,0,1,1\n", ", line 3: a matrix must be square"),
        ("a,a\n", ": there are no links"),
    ],
)
def test_refusals_name_the_line_and_the_cause(refusal, text, message):
    assert refusal(text).startswith(message)
