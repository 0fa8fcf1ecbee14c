"""Workbooks, MATLAB files and NumPy files."""

import io
import itertools
import pickle
import zipfile
from datetime import datetime, timedelta

import numpy
import openpyxl
import pandas
import pytest
import scipy.io
import scipy.sparse
import xlwt

from emulator.errors import InputError
from emulator.formats.text.options import ReadOptions
from emulator.formats.topologies.loading import load_topology
from emulator.formats.traffic.trace import read_trace
from emulator.formats.traffic.weights import read_demands
from emulator.limits import MAX_FILE_BYTES
from emulator.traffic.request import Request, RequestChecker

LINKS = [(0, 1, 100), (0, 2, 1.125), (1, 2, 1200), (2, 3, 80)]
KITE = {f"{a}-{b}": km for a, b, km in LINKS}
MATRIX = numpy.array([[0, 100, 1.125, 0], [100, 0, 1200, 0], [1.125, 1200, 0, 80], [0, 0, 80, 0]])
HEADER = [("source", "target", "km")]
every_kind = pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])


def saved(save, *arguments, **options):
    data = io.BytesIO()
    save(data, *arguments, **options)
    return data.getvalue()


def workbook(kind, margin=0, **sheets):
    if kind == "xls":
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for down, row in enumerate(rows, margin):
                for across, cell in enumerate(row, margin):
                    sheet.write(down, across, cell)
        return saved(book.save)
    data = io.BytesIO()
    with pandas.ExcelWriter(data, engine={"xlsx": "openpyxl", "ods": "odf"}[kind]) as writer:
        for name, rows in sheets.items():
            pandas.DataFrame(rows, dtype=object).to_excel(
                writer, sheet_name=name, header=False, index=False, startrow=margin, startcol=margin
            )
    return data.getvalue()


@every_kind
@pytest.mark.parametrize(
    "rows",
    [LINKS, HEADER + LINKS, MATRIX.tolist(), [[",".join(map(str, row))] for row in HEADER + LINKS]],
)
def test_a_sheet_is_a_table(load, lengths, kind, rows):
    assert lengths(load(workbook(kind, margin=2, Sheet1=rows))) == KITE


@every_kind
def test_one_workbook_serves_a_whole_run(write, lengths, kind):
    calls = [("time", "src", "dst", "slots", "holding"), (0.5, 0, 3, 2, 9), (1, 1, 2, 1, 4)]
    demands = [(0, 3, 5), (1, 2, 6)]
    path = write(workbook(kind, Calls=calls, Traffic=demands, Links=LINKS))
    topology = load_topology(path)
    assert lengths(topology) == KITE
    assert "left out sheet 'Calls', sheet 'Traffic'" in topology.notices
    assert read_demands(path, topology).weights == {("0", "3"): 5, ("1", "2"): 6}
    assert next(read_trace(path, RequestChecker(topology, 4, 4))) == Request(0.5, "0", "3", 2, 9)


def test_sheets_that_could_both_be_meant_need_a_name(load, refusal, lengths):
    data = workbook("xlsx", Old=LINKS[:2], New=LINKS)
    assert "1: sheet 'Old', 2: sheet 'New'); give --sheet" in refusal(data)
    assert lengths(load(data, sheet="new")) == lengths(load(data, sheet=2)) == KITE
    assert "did you mean 'New'" in refusal(data, sheet="Neu")
    assert "sheet 'S', row 3: a length" in refusal(workbook("xlsx", S=[*LINKS[:2], (1, 2, "x")]))


@every_kind
def test_gnpy_s_spans_join_at_amplifier_sites(load, lengths, kind):
    sites = [("City", "Latitude", "Longitude", "Type")]
    kinds = {"Ash": "ROADM", "Hut": "ILA", "Elm": "ROADM", "Fir": "ROADM"}
    sites += [(name, 50, n, it) for n, (name, it) in enumerate(kinds.items())]
    spans = [("", "", "east", "west"), ("Node A", "Node Z", "Distance (km)", "Distance (km)")]
    spans += [("Ash", "Hut", 60, ""), ("Hut", "Elm", 70, 71), ("Elm", "Fir", 40, "")]
    topology = load(workbook(kind, Nodes=sites, Links=spans))
    assert lengths(topology) == {"Ash-Elm": 130, "Elm-Fir": 40}


def test_cells_of_dates_are_stamps(write):
    start = datetime(2024, 3, 1, 23, 59, 30)
    rows = [(start + timedelta(seconds=s), 0, 1, 1, start + timedelta(minutes=2)) for s in (0, 30)]
    path = write(workbook("xlsx", S=[("start", "src", "dst", "slots", "end"), *rows]))
    requests = read_trace(path, RequestChecker(load_topology("ring:3"), 4, 4), ReadOptions())
    assert [(request.time, request.holding) for request in requests] == [(0, 120), (30, 90)]


def test_a_formula_with_no_result_is_named(load):
    notices = load(workbook("xlsx", S=[*HEADER, *LINKS[:3], (2, 3, "=C2*2")])).notices
    assert notices[0].endswith("no saved result as empty: C5")


@pytest.mark.parametrize(
    "data",
    [
        saved(numpy.save, MATRIX),
        saved(numpy.save, numpy.array(LINKS)),
        saved(numpy.save, numpy.array(LINKS, dtype=[("to", "i4"), ("from", "i4"), ("km", "f8")])),
        saved(numpy.savez, links=LINKS, seeds=[1, 2]),
        saved(scipy.sparse.save_npz, scipy.sparse.csr_array(MATRIX)),
        saved(scipy.io.savemat, {"A": MATRIX, "n": 4, "name": "kite"}, do_compression=True),
        saved(scipy.io.savemat, {"A": scipy.sparse.csc_array(MATRIX)}),
        saved(scipy.io.savemat, {"dist": MATRIX, "traffic": MATRIX + 1, "xy": MATRIX[:, :2] + 0.5}),
    ],
    ids=range(8),
)
def test_arrays_in_files(load, lengths, data):
    assert lengths(load(data)) == KITE


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


def test_nothing_is_unpickled(refusal):
    objects = numpy.array([[Trap()]], dtype=object)
    for data in (saved(numpy.save, objects), saved(numpy.savez, a=objects), pickle.dumps(Trap())):
        assert "pickle" in refusal(data)


def test_the_limits_hold_once_unpacked(refusal):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    assert "over the limit" in refusal(saved(book.save))
    vast = scipy.sparse.coo_array(([1.0], ([0], [1])), shape=(10**5, 10**5))
    assert "over the limit" in refusal(saved(scipy.io.savemat, {"A": vast.tocsc()}))
    assert "over the limit" in refusal(saved(scipy.sparse.save_npz, vast))
    empty = {"A": numpy.zeros((2, MAX_FILE_BYTES // 16 + 1))}
    assert "unpacked" in refusal(saved(scipy.io.savemat, empty, do_compression=True))
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(MAX_FILE_BYTES + 1))
    assert "unpacked, it is over the limit" in refusal(data.getvalue())


def test_no_damaged_byte_of_a_matlab_file_crashes_its_reader(load):
    data = saved(scipy.io.savemat, {"A": MATRIX[:2, :2], "B": scipy.sparse.csc_array(MATRIX)})
    refused = 0
    for start, byte in itertools.product(range(128, len(data)), (b"\0", b"\x7f")):
        try:
            load(data[:start] + byte + data[start + 1 :], sheet="B")
        except InputError:
            refused += 1
    assert refused > 100


@every_kind
def test_a_workbook_that_is_cut_short_is_refused(refusal, kind):
    data = workbook(kind, S=LINKS)
    assert "cut short" in refusal(data[: len(data) // 3])


def test_vectors_and_arrays_of_text_are_lists(load, lengths):
    scipy.io.savemat(vectors := io.BytesIO(), {"s": [1, 2], "t": [2, 3], "km": [5, 7], "n": 3})
    numpy.save(text := io.BytesIO(), numpy.array([["km", "src", "dst"], [5, 1, 2], [7, 2, 3]]))
    for saved in (vectors, text):
        assert lengths(load(saved.getvalue())) == {"1-2": 5, "2-3": 7}


def test_a_number_stored_as_text_may_group_its_thousands(load, refusal):
    frame = pandas.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "km": ["1.050", 600]})
    frame.to_excel(saved := io.BytesIO(), index=False)
    assert "--decimal" in refusal(saved.getvalue())
    assert load(saved.getvalue(), decimal=",").links[0].length_km == 1050
