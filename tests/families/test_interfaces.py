"""Limits on sums of flows, in every form."""

import pytest

import maedopt
from maedopt import Case, InputError, UnsupportedError

BORDER = {"name": "Border", "members": {"AB": 1, "BA": -1}, "limit": 20}


def two_areas(*interfaces, demand=100, dear_pmax=200):
    """A unit at 10 $/MWh feeds B, whose own costs 30, over two like lines that are drawn opposite ways."""
    ends = {"AB": "AB", "BA": "BA", "spur": ("A", "A2")}
    return Case(
        areas=[{"name": "A", "demand": 0}, {"name": "B", "demand": demand}],
        units=[
            {"name": "cheap", "area": "A", "pmin": 0, "pmax": 200, "cost": {"linear": 10}},
            {"name": "dear", "area": "B", "pmin": 0, "pmax": dear_pmax, "cost": {"linear": 30}},
        ],
        ties=[{"name": name, "from": name[0], "to": name[1], "limit": 60} for name in ("AB", "BA")],
        network={
            "buses": [
                {"name": name, "area": name[0], "load": 100 * (name == "B")} for name in ("A", "A2", "B")
            ],
            "connections": [{"unit": "cheap", "bus": "A2"}, {"unit": "dear", "bus": "B"}],
            "lines": [{"name": name, "from": a, "to": b, "reactance": 0.1} for name, (a, b) in ends.items()],
        },
        interfaces=interfaces,
    )


pytestmark = pytest.mark.filterwarnings("ignore:the transport form leaves out")


@pytest.mark.parametrize("network", ["transport", "dc", pytest.param("ac", marks=pytest.mark.ipopt)])
def test_the_limit_binds_and_has_the_price_between_its_sides(network):
    result = maedopt.solve(two_areas(BORDER), network=network)
    assert result.cost == pytest.approx(2600)
    assert result.interface_flows == pytest.approx({"Border": 20})
    assert result.to_dict()["interface_prices"] == pytest.approx({"Border": 20}, abs=1e-4)
    (violation,) = maedopt.check(two_areas(BORDER | {"limit": 15}), result, bound=False).violations
    assert (violation.constraint, violation.where) == ("interface_limit", "Border")
    assert violation.amount == pytest.approx(5)


@pytest.mark.parametrize("network", ["transport", "dc"])
def test_heuristics_keep_it_in_every_period(network):
    case = two_areas(BORDER, demand=[100, 10])
    result = maedopt.solve(case, "de", network=network, seed=1, evaluations=1500)
    assert result.bound == pytest.approx(2700) and result.cost == pytest.approx(2700, rel=0.01)


@pytest.mark.parametrize("network", ["transport", "dc"])
def test_outputs_alone_are_judged_and_infeasibility_is_given_in_mw(network):
    assert maedopt.check(two_areas(BORDER), [20, 80], network=network, bound=False).feasible
    assert not maedopt.check(two_areas(BORDER), [21, 79], network=network, bound=False).feasible
    result = maedopt.solve(two_areas(BORDER, dear_pmax=73), network=network)
    assert result.status == "infeasible"
    assert "At least 7 MW more of limit is needed on interface Border" in result.message


def test_a_line_inside_an_area_needs_a_network():
    case = two_areas({"name": "Spur", "members": {"spur": 1}, "limit": None, "reverse_limit": 30})
    assert maedopt.solve(case, network="dc").interface_flows == pytest.approx({"Spur": -30})
    with pytest.raises(UnsupportedError, match="interface Spur: line spur lies inside an area"):
        maedopt.solve(case)


def test_copies_scale_the_limits():
    case = two_areas(BORDER).replace(network=None)
    assert case.copies(3).interfaces[0].flow_range() == (-60, 60)


@pytest.mark.parametrize("suffix", ["json", "toml"])
def test_files_keep_it(tmp_path, suffix):
    case = two_areas(BORDER, BORDER | {"name": "One way", "reverse_limit": None})
    maedopt.save(case, tmp_path / f"case.{suffix}")
    assert maedopt.load(tmp_path / f"case.{suffix}").interfaces == case.interfaces and case.format == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"members": {"AC": 1}}, "unknown tie or line 'AC'"),
        ({"members": {"AB": 2}}, "members.AB: must be 1 or -1, not 2"),
        ({"members": {}}, "must not be empty"),
        ({"members": ["AB"]}, "members: must be an object"),
        ({"limit": None}, "needs a limit"),
        ({"limit": -5}, "needs a reverse_limit"),
        ({"reverse_limit": -25}, "no flow is at least 25 and at most 20"),
    ],
)
def test_bad_data_is_named(change, message):
    with pytest.raises(InputError, match=message):
        two_areas(BORDER | change)
