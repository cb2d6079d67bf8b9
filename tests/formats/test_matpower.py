import gzip
import re

import numpy as np
import pytest
from pypower.api import case30pwl, ppoption, runopf
from scipy.io import savemat

import sdco
from sdco.applications.networks import load_case, read_network, three_bus
from sdco.formats.matpower import LARGEST_CASE, read_case

TABLES = ("bus", "gen", "branch", "gencost")


def as_text(case):
    lines = ["function mpc = mine", "%% it's a comment", "mpc.version = '2';", "mpc.baseMVA = 100;"]
    for name in TABLES:
        rows = ["\t".join(map(repr, row)) + "; % a row" for row in case[name].tolist()]
        lines += [f"mpc.{name} = [", *rows, "];"]
    return "\n".join([*lines, "mpc.bus_name = {", "'50% of {A}';", "};", ""])


TEXT = as_text(three_bus())


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace("\t", ", ").replace("; % a row", "").encode("utf-8-sig"),
        TEXT.replace("\t240.0", " ... more\n 2.4D2").replace("'2';\n", "'2'; ").encode(),
        (TEXT + "%{\nmpc.baseMVA = 1;\n%}\nend\n").encode(),
    ],
)
def test_a_case_as_people_save_it(tmp_path, data):
    (tmp_path / "mine.m").write_bytes(data)
    case = read_case(tmp_path / "mine.m")
    assert case["baseMVA"] == 100
    assert all(np.array_equal(case[name], three_bus()[name]) for name in TABLES)


def read_text(tmp_path, text):
    (tmp_path / "mine.m").write_text(text, encoding="utf-8")
    return read_case(tmp_path / "mine.m")


def is_three_bus(case, branch_columns=13):
    wanted = three_bus() | {"branch": three_bus()["branch"][:, :branch_columns]}
    same = (
        np.array_equal(case[name][:, :11], wanted[name][:, :11])
        for name in ("bus", "branch", "gencost")
    )
    return all(same) and case["baseMVA"] == 100 and case["branch"].shape == wanted["branch"].shape


def test_units_are_converted_as_the_file_says(tmp_path):
    case = three_bus()
    case["bus"][:, 2] *= 1e3 / 0.8  # kVA
    case["branch"][:, 2:4] *= 240**2 / 100  # ohms
    conversion = """
        [PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
            VA, BASE_KV] = idx_bus;
        [~, ~, R X] = idx_brch();
        volts = mpc.bus(1, BASE_KV) * 1e3;  pf = .8
        mpc.branch(:, [R X]) = mpc.branch(:, R:X) / (volts^2 / (mpc.baseMVA * 1e6));
        mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf)) / 1e3;
        mpc.bus(1:end, PD) = pf * mpc.bus(:, PD) ./ 1000;
        define_constants
        mpc.branch(end, [ANGMIN, ANGMAX]) = [-5; 7];
        mpc.gen(2, PC1) = MU_PMAX + COST + POLYNOMIAL;
    """
    found, wanted = read_text(tmp_path, as_text(case) + conversion), three_bus()
    wanted["bus"][:, 3] = 0.75 * wanted["bus"][:, 2]
    wanted["branch"][2, 11:13], wanted["gen"][1, 10] = (-5, 7), 22 + 5 + 2
    for name in TABLES:
        assert found[name] == pytest.approx(wanted[name], rel=1e-14)


@pytest.mark.parametrize(
    "ending",
    [
        "baseMVA = 50; bus = [1 2];",
        "other.baseMVA = 50;",
        "copy = mpc; copy.baseMVA = 50; copy.bus(1, 3) = 0;",
        "b = mpc.bus; b(:, 3) = 0;",
        "return\nmpc.baseMVA = 50;",
        "function mpc = local\nif 1, mpc.baseMVA = 50; end",
        "end\n% done\nfunction mpc = local\nmpc.baseMVA = 50;\nend",
        "%{\n%{\n%}\nmpc.baseMVA = 50;\n%}",
        "mpc.baseMVA = 50;\n%{ no block\nmpc.baseMVA = 100;\n%}",
        "mpc.note = 'it''s; mpc.baseMVA = 50; %'; mpc.year = 2020; mpc.bus_xy = [1 2];",
        "mpc.bus = mpc.bus'; mpc.bus = mpc.bus.'; mpc.gentype = {'a' 'b'}'; mpc.dcline = [];",
    ],
)
def test_only_what_is_returned_is_read(tmp_path, ending):
    case = read_text(tmp_path, TEXT + ending)
    assert is_three_bus(case)
    assert read_network(case).base_mva == 100


def test_version_1_has_results_where_version_2_has_limits(tmp_path):
    case = three_bus()
    case["gen"][:, 10:14], case["branch"] = 7, np.pad(case["branch"][:, :11], ((0, 0), (0, 4)))
    case["gen"], case["branch"][:, 11:] = case["gen"][:, :14], (-2, 3, 2.1, -2.4)
    text = as_text(case).replace("mpc =", "[baseMVA, bus, gen, lines, areas, gencost] =")
    text = text.replace("mpc.branch", "lines").replace("mpc.", "")
    savemat(tmp_path / "loose.mat", {key: case[key] for key in ("baseMVA", *TABLES)})
    for found in (
        read_text(tmp_path, text),
        read_text(tmp_path, as_text(case).replace("mpc.version = '2';", "")),
        load_case(str(tmp_path / "loose.mat")),
        load_case(case | {"version": "1"}),
    ):
        assert is_three_bus(found, branch_columns=11)
        assert np.isinf(read_network(found).angle_range).all()
    with pytest.warns(UserWarning, match="version 1, so branch is read up to column 11"):
        read_text(tmp_path, TEXT.replace("'2'", "'1'"))


@pytest.mark.parametrize("name", ["mpc", "results", None])
def test_a_case_in_a_mat_file(tmp_path, name):
    case = three_bus() | {"baseMVA": np.uint8(100), "bus_name": np.array(["a", "bc", "d"], object)}
    savemat(tmp_path / "mine.mat", {name: case, "baseMVA": 50} if name else case)
    found = load_case(str(tmp_path / "mine.mat"))
    assert is_three_bus(found)
    assert read_network(found).angle_range[0] == pytest.approx(np.radians([-30, 30]))
    with pytest.raises(ValueError, match=r"MATPOWER case, which sdco\.solve_opf reads"):
        sdco.read(tmp_path / "mine.mat")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("95.0\t", "", "line 8: a row has 12 entries, and the first has 13"),
        (TEXT[TEXT.index("];") :], "", "line 8: the file ends within a table"),
        ("mpc = mine", "s = mine", "returns s, which it does not make a structure"),
        ("'2'", "'3'", "must be '1' or '2'"),
        ("100;", "[100 10];", "one positive number"),
        ("mpc.bus_name", "mpc.dcline = [1 2 1];\nmpc.x", "DC lines"),
        ("mpc.bus_name", "mpc.reserves.zones = [1 1 1];\nmpc.x", "reserve zones"),
        ("mpc.bus_name", "mpc.bus3p = [5 3];\nmpc.x", "three-phase"),
        ("mpc.bus_name", "mpc.new.lines = [1 2];\nmpc.x", "case['new'] holds a table that is not"),
        ("mpc.gencost", "gencost", "a power flow, and cannot be optimized"),
    ],
    ids=lambda text: text[:30],
)
def test_what_is_not_understood_is_refused(tmp_path, old, new, words):
    (tmp_path / "mine.m").write_text(TEXT.replace(old, new))
    with pytest.raises(ValueError, match=re.escape(words)):
        sdco.solve_opf(str(tmp_path / "mine.m"))


def test_a_file_past_the_limit_is_refused(tmp_path):
    (tmp_path / "mine.m.gz").write_bytes(gzip.compress(bytes(LARGEST_CASE + 1), 1))
    with pytest.raises(ValueError, match="more than 16 MB"):
        sdco.solve_opf(str(tmp_path / "mine.m.gz"))


def local_cost(case):
    case["branch"][case["branch"][:, 5] == 0, 5] = 9900
    return runopf(case, ppoption(VERBOSE=0, OUT_ALL=0))["f"]


def test_binding_angle_limits_agree_with_the_local_solver(tmp_path):
    case = three_bus(90)
    free = sdco.solve_opf(case).cost
    case["branch"][1, 11] = -20
    (tmp_path / "mine.m").write_text(as_text(case))
    found = sdco.solve_opf(tmp_path / "mine.m")
    assert np.degrees(np.angle(found.voltages[2] / found.voltages[1])) == pytest.approx(-20)
    assert found.cost == pytest.approx(local_cost(case), rel=1e-5)
    assert found.cost > free + 1


def test_piecewise_linear_costs_agree_with_splitting_each_generator():
    case, split = case30pwl(), case30pwl()
    units, costs = [], []
    for unit, row in zip(case["gen"], case["gencost"]):
        p, value = row[4:].reshape(-1, 2).T
        widths = np.diff(np.append(p[:-1], np.inf).clip(max=unit[8]))
        for k, (width, slope) in enumerate(zip(widths, np.diff(value) / np.diff(p))):
            units.append(unit.copy())
            units[-1][[8, 3, 4]] = width, unit[3] * (k == 0), unit[4] * (k == 0)
            costs.append([2, 0, 0, 2, slope, 0])
    split["gen"], split["gencost"] = np.array(units), np.array(costs)
    assert sdco.solve_opf(case).lower_bound == pytest.approx(sdco.solve_opf(split).lower_bound)
    case["gencost"][0, 7] *= 10
    with pytest.raises(ValueError, match="not convex"):
        sdco.solve_opf(case)
