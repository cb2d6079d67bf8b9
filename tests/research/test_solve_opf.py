import copy

import numpy as np
import pytest
from pypower.api import ext2int, makeYbus, ppoption, runopf

import sdco
from sdco.applications.networks import load_case, read_network, three_bus
from sdco.applications.power_equations import OperatingPoint
from sdco.applications.power_flow import local_solution
from sdco.applications.relaxation import FEASIBLE
from tests.research.feeders import feeder, sweep, trial

QUIET = ppoption(VERBOSE=0, OUT_ALL=0)


@pytest.mark.parametrize(
    ("case", "bound", "rank"),
    [
        ("case3", 5789.914, 2),
        ("case6ww", 3143.975, 1),
        ("case9", 5296.686, 3),
        ("case14", 8081.526, 1),
        ("case24_ieee_rts", 63352.20, 1),
        ("case30", 576.892, 2),
        ("case39", 41862.08, 2),
        ("case57", 41737.79, 1),
    ],
)
def test_bounds_agree_with_an_independent_model(case, bound, rank):
    """The values are those of the same relaxation in CVXPY, solved by Clarabel."""
    found = sdco.solve_opf(case)
    assert (found.lower_bound, found.rank) == (pytest.approx(bound, rel=1e-5), rank)
    if rank == 1:
        assert found.cost == pytest.approx(bound, rel=1e-5)
        assert found.violation < 1e-5
    else:
        assert (found.status, found.cost, found.voltages) == ("bound_only", None, None)


def awkward_case():
    """case14 with odd bus numbers, a phase shifter, a line limit and an outage."""
    case = load_case("case14")
    for table, columns in (("bus", [0]), ("gen", [0]), ("branch", [0, 1])):
        case[table][:, columns] = 200 - 7 * case[table][:, columns]
    case["branch"][7, 9], case["branch"][0, 5], case["branch"][4, 10] = 3.0, 110.0, 0
    case["bus"][4, 4] = 2.0
    return case


@pytest.mark.parametrize("case", [three_bus(60), load_case("case6ww"), awkward_case()])
def test_voltages_agree_with_pypowers_local_solver(case):
    before = copy.deepcopy(case)
    found = sdco.solve_opf(case)
    assert all(np.array_equal(case[key], before[key]) for key in case)
    before["branch"][before["branch"][:, 5] == 0, 5] = 9900
    local = runopf(before, QUIET)
    assert found.cost == pytest.approx(local["f"], rel=1e-5)
    voltages = local["bus"][:, 7] * np.exp(1j * np.radians(local["bus"][:, 8]))
    assert found.voltages == pytest.approx(voltages, abs=1e-3)
    assert found.generation.real == pytest.approx(local["gen"][:, 1], abs=0.1)


def test_admittances_agree_with_pypower():
    inner = ext2int(awkward_case())
    Y, sending, receiving = makeYbus(inner["baseMVA"], inner["bus"], inner["branch"])
    network = read_network(awkward_case())
    assert np.allclose(network.admittance.toarray(), Y.toarray())
    ends = np.vstack([sending.toarray(), receiving.toarray()])
    assert np.allclose(network.end_admittance.toarray(), ends)


@pytest.mark.parametrize(
    ("seed", "load", "base"), [(0, 1, 10), (1, 0.01, 100), (2, 1e-4, 1e3), (3, 50, 0.01), (4, 3, 1)]
)
def test_a_feeder_costs_what_its_power_flow_does_on_any_base(seed, load, base):
    case = feeder(seed, load, base)
    (v, power), found = sweep(case), sdco.solve_opf(case)
    assert found.status == "optimal"
    assert [found.lower_bound, found.cost] == pytest.approx([20 * base * power[0].real] * 2, 1e-5)
    assert found.voltages == pytest.approx(v, abs=1e-6)
    assert found.violation <= 1e-5 * load / base


@pytest.mark.parametrize("base", [1, 1e4, 1e8])
def test_a_wrong_point_does_not_pass_for_being_small(base):
    def violation(table, place, value):
        case = feeder(0, 1, base)
        case[table][place] = value(case[table][place])
        return OperatingPoint(read_network(case), *sweep(feeder(0, 1, base))).violation()

    through_last_line = abs(feeder(0)["bus"][5, 2:4] @ [1, 1j])
    output = base * sweep(feeder(0, 1, base))[1][0].real
    assert violation("bus", (5, 2), lambda load: load) <= FEASIBLE
    assert violation("bus", (5, 2), lambda load: 1.01 * load) > FEASIBLE
    assert violation("branch", (4, 5), lambda _: 0.999 * through_last_line) > FEASIBLE
    assert violation("gen", (0, 8), lambda _: 0.999 * output) > FEASIBLE


def test_a_short_transformer_in_a_mesh():
    case = load_case("case6ww")
    added = case["bus"][3] * [0, 1, 0.2, 0.2, *[1] * 9] + np.eye(13)[0] * 7
    short = [7, 4, 1e-6, 2e-5, 0, 20, 0, 0, 1.01, 4, 1, -360, 360]
    case["bus"][3, 2:4] *= 0.8
    case["bus"], case["branch"] = (
        np.vstack([case["bus"], added]),
        np.vstack([case["branch"], short]),
    )
    found = sdco.solve_opf(case)
    assert found.cost == pytest.approx(3143.975, rel=1e-5)  # as if the load had not moved
    assert found.voltages[6] / found.voltages[3] == pytest.approx(
        1.01 * np.exp(4j * np.pi / 180), 1e-4
    )


def test_a_short_line_hides_no_rank():
    """The relaxation lets the line absorb reactive power, which barely shows in W."""
    case = load_case("wb5")
    case["bus"] = np.vstack([case["bus"], [6, 1, 0, 0, 0, 0, 1, 1, 0, 345, 1, 1.2, 0.8]])
    case["branch"] = np.vstack([case["branch"], [5, 6, 1e-7, 1e-6, *[0] * 6, 1, -360, 360]])
    found = sdco.solve_opf(case)
    assert (found.status, found.rank) == ("bound_only", 2)


def test_islands_add_up():
    one, two = feeder(0), feeder(1)
    two["bus"][:, 0] += 10
    two["gen"][:, 0] += 10
    two["branch"][:, :2] += 10
    both = one | {
        key: np.vstack([one[key], two[key]]) for key in ("bus", "gen", "branch", "gencost")
    }
    wanted = sum(2000 * sweep(feeder(seed))[1][0].real for seed in (0, 1))
    found = sdco.solve_opf(both)
    assert (found.status, found.rank, found.cost) == ("optimal", 1, pytest.approx(wanted))


def test_every_reference_bus_keeps_its_angle():
    case = load_case("case6ww")
    case["bus"][1, 1], case["bus"][:2, 8] = 3, (10, 7.5)
    with pytest.warns(UserWarning, match="buses 1 and 2 are both reference buses"):
        found = sdco.solve_opf(case)
    assert np.angle(found.voltages[:2], deg=True) == pytest.approx([0, -2.5], abs=1e-6)
    assert found.cost == pytest.approx(runopf(case, QUIET)["f"], rel=1e-5)


def test_an_angle_limit_that_is_left_out_is_named_and_still_checked():
    case = three_bus(90)
    free = sdco.solve_opf(case)
    assert "left out" not in free.message
    for limit, status in ((-20, "bound_only"), (-40, "optimal")):
        case["branch"][1, 11:13] = limit, 360
        found = sdco.solve_opf(case)
        assert (found.status, found.lower_bound) == (status, pytest.approx(free.lower_bound))
        assert "limit of the line from bus 3 to bus 2 is left out" in found.message


def test_a_negative_generator_and_reactive_costs_of_zero():
    """The same generator, shifted by 10 MW and with a load of 10 MW, has no negative output."""
    case, shifted = three_bus(90), three_bus(90)
    case["gen"][2, 9], case["gencost"][2, 5] = -10, 100
    shifted["gen"][2, 8], shifted["gencost"][2, 5:], shifted["bus"][2, 2] = 10, (100, -1000), 105
    case["gencost"] = np.vstack([case["gencost"], [[2, 0, 0, 3, 0, 0, 0]] * 3])
    wanted = pytest.approx(runopf(shifted, QUIET)["f"], rel=1e-5)
    assert sdco.solve_opf(case).cost == wanted
    assert local_solution(case, read_network(case)).value == wanted
    case["gencost"][4, 5] = 1
    with pytest.raises(ValueError, match="costs of reactive power"):
        sdco.solve_opf(case)


def test_a_network_too_large_is_refused_before_its_model_is_built():
    case = three_bus()
    case["bus"] = np.tile(case["bus"][1], (100_000, 1))
    case["bus"][:, 0] = np.arange(1, 100_001)
    with pytest.raises(ValueError, match="GB of memory"):
        sdco.solve_opf(case, recover="irm")  # which needs W in one piece


def test_too_much_load_is_infeasible():
    case = load_case("case9")
    case["bus"][:, 2] *= 5
    assert sdco.solve_opf(case).status == "infeasible"


@pytest.mark.parametrize(
    ("table", "place", "value", "words"),
    [
        ("gen", (0, 0), 17, "refers to bus 17"),
        ("bus", (1, 0), 1, "repeated"),
        ("bus", (1, 2), np.nan, r"\[1, 2\] is NaN"),
        ("gen", (0, 9), 3000, "Pmin = 3000 above Pmax = 2000"),
        ("gen", (0, slice(8, 10)), np.inf, "Pmin = Pmax = inf"),
        ("gencost", (0, 4), -1, "not a convex quadratic"),
        ("branch", (0, slice(2, 4)), 0, "from bus 1 to bus 3 has no impedance"),
        ("branch", (0, 10), 2, "the status 0 or 1, got 2"),
        ("branch", (0, 5), -1, "no negative rating"),
        ("branch", (0, slice(11, 13)), 200, "allow nothing within"),
        ("bus", (0, 1), 5, "types from 1 to 4"),
        ("gen", (2, [4, 9]), (0, -10), "dispatchable reactive loads"),
        ("gen", (slice(None), 7), 0, "generator in service"),
    ],
)
def test_bad_tables_are_named(table, place, value, words):
    case = three_bus()
    case[table][place] = value
    with pytest.raises(ValueError, match=words):
        sdco.solve_opf(case)


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(ValueError, match=r"case9.*got 'case10'"):
        sdco.solve_opf("case10")


@pytest.mark.parametrize("seed", range(8))
def test_no_unit_or_idle_limit_gives_a_false_verdict(seed):
    assert trial(seed) != "false"
