"""A node's map in a notebook."""

from xml.etree import ElementTree

from emulator import Debugger, Request
from tests.support.debugging import BUSY


def test_each_cell_shows_its_holder_in_that_connection_s_colour():
    debugger = Debugger(BUSY)
    debugger.go_to(300)
    node = debugger.node(2)
    tables = ElementTree.fromstring(node._repr_html_()).findall(".//table")
    grids = [grid for port in node.ports for grid in (port.incoming, port.outgoing)]
    colours = {}
    for table, grid in zip(tables, grids, strict=True):
        holders = [holder for row in grid for holder in row]
        for cell, holder in zip(table.iter("td"), holders, strict=True):
            if holder is None:
                assert (cell.text, cell.attrib) == (None, {})
            else:
                assert int(cell.text) == holder % 100
                assert cell.get("title").startswith(f"#{holder} ")
                assert colours.setdefault(holder, cell.get("style")) == cell.get("style")
    assert len(set(colours.values())) == len(colours) > 5


def test_names_stay_text():
    a, b, c = "<script>alert(1)</script>", "<i>&amp;", '" onclick="x'
    trace = [Request(time=0, source=a, target=c, slots=1, holding=9)]
    debugger = Debugger(topology=[(a, b), (b, c)], trace=trace)
    debugger.go_to(0)
    page = ElementTree.fromstring(debugger.node(b)._repr_html_())
    assert page.find("b").text.startswith(f"Node {b}:")
    assert {f"in from {a}", f"out to {c}"} <= {title.text for title in page.iter("caption")}
    assert f"#0 from {a} slot 0 → to {c} slot 0" in {cell.get("title") for cell in page.iter("td")}
    assert a in page.find(".//pre").text
    assert not {"script", "i"} & {element.tag for element in page.iter()}
