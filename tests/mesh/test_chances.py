"""The chance that each node connects, against a plain simulation with networkx and against integrals."""

import networkx as nx
import numpy as np
import pytest
import shapely
from scipy.stats import norm

import wsnplan
from tests.maps import layer, points, square
from tests.mesh.outside import WEAK
from tests.radio.scenes import link_table
from wsnplan.radio.constants import SHIPPED

FIELD = {"boundary": layer(square(400)), "sensing_range": 30, "environment": "rural", **WEAK}
HAMLET = {"buildings": layer(shapely.box(30, -15, 50, 25), shapely.box(-60, 30, -20, 50)), "environment": "auto"}


def network(xy, gateways=1, **columns):
    roles = ["sink"] * gateways + ["sensor"] * (len(xy) - gateways)
    return points(*xy, role=roles, id=np.arange(len(xy)), **columns)


def plain_simulation(xy, gateways, relays, job, draws=2000):
    """Whether each node connects in each draw, over the links between all pairs."""
    rng, (i, j) = np.random.default_rng(1), np.triu_indices(len(xy), 1)
    options = {name: job[name] for name in (*WEAK, "environment", "buildings") if name in job}
    links = wsnplan.links(link_table(xy[i], xy[j]), **options)
    local = np.sqrt(links.sigma_db.to_numpy() ** 2 - SHIPPED.site_sigma_db**2)
    share = np.where(np.arange(len(xy)) < gateways, 0, SHIPPED.device_share)
    of_nodes = np.sqrt(share) * rng.normal(size=(draws, len(xy)))
    own = np.sqrt(1 - share[i] - share[j]) * rng.normal(size=(draws, len(i)))
    errors = rng.normal(0, SHIPPED.site_sigma_db, (draws, 1)) + local * (of_nodes[:, i] + of_nodes[:, j] + own)
    works = links.predicted_dbm.to_numpy() - errors > WEAK["sensitivity"]
    connected = np.zeros((draws, len(xy)), dtype=bool)
    for row, is_up in zip(connected, works & (links.distance_m.to_numpy() <= job.get("radio_range", 1e9)), strict=True):
        graph = nx.DiGraph([("all", gateway) for gateway in range(gateways)])
        graph.add_edges_from((a, b) for a, b in np.hstack([[i, j], [j, i]]).T[np.tile(is_up, 2)].tolist() if relays[a])
        hops = nx.single_source_shortest_path_length(graph, "all", 1 + job.get("max_hops", len(xy)))
        row[list(hops.keys() - {"all"})] = True
    return connected


@pytest.mark.parametrize(
    ("gateways", "relaying", "more"),
    [(1, 1, {}), (2, 0, HAMLET), (1, 0.5, {"max_hops": 2}), (2, 1, {"radio_range": 150})],
    ids=["mesh", "star", "hop limit", "longest link"],
)
def test_the_chances_are_those_of_a_plain_simulation(gateways, relaying, more):
    rng, job = np.random.default_rng(gateways), FIELD | more
    xy = rng.uniform(-200, 200, (12, 2)).round()
    relays = (np.arange(12) < gateways) | (rng.random(12) < relaying)
    plan = wsnplan.evaluate(**job, nodes=network(xy, gateways, relays=relays))
    connected = plain_simulation(xy, gateways, relays, job)
    counts, summary = connected[:, gateways:].sum(axis=1), plan.summary
    assert np.ptp(connected.mean(axis=0)[gateways:]) > 0.15
    assert plan.sensors.chance.to_numpy() == pytest.approx(connected.mean(axis=0), abs=0.04)
    assert summary["expected_connected"] == pytest.approx(plan.sensors.chance[gateways:].sum(), abs=0.01)
    assert summary["expected_connected"] == pytest.approx(counts.mean(), abs=0.3)
    assert np.mean(counts >= summary["connected_at_least"]) > 0.88
    assert np.mean(counts > summary["connected_at_least"]) < 0.92


def test_one_link_is_exact_and_two_weak_links_are_worth_less_than_independent_ones():
    job = FIELD | {"fade_margin": 0}
    one = wsnplan.evaluate(**job, nodes=network([(0, 0), (120, 0)]))
    ((margin, sigma, chance),) = one.routes[["margin_db", "sigma_db", "chance"]].to_numpy()
    assert one.sensors.chance.tolist() == [1, chance]
    assert chance == pytest.approx(norm.cdf(margin / sigma), abs=1e-3)
    assert f"The device has a chance of about {int(100 * chance)} % to connect" in str(one)

    two = wsnplan.evaluate(**job, nodes=network([(0, 0), (240, 0), (120, 0)], gateways=2))
    own = (sigma**2 - SHIPPED.site_sigma_db**2) * (1 - SHIPPED.device_share)
    shared = norm(0, np.sqrt(sigma**2 - own))
    both_fail = shared.expect(lambda error: norm.sf((margin - error) / np.sqrt(own)) ** 2)
    assert two.sensors.chance[2] == pytest.approx(1 - both_fail, abs=0.015)
    assert chance + 0.05 < two.sensors.chance[2] < 1 - (1 - chance) ** 2 - 0.05


@pytest.fixture(scope="module")
def chain():
    """One weak link that carries a cluster, one as weak that carries a single node, and a node that has failed."""
    xy = [(0, 0), (66, 0), (86, 0), (90, 9), (90, -9), (-66, 0), (0, 5), (30, 0)]
    nodes = network(xy, status=[None] * 7 + ["failed"], name=list("gabcdefx"))
    return nodes, wsnplan.evaluate(**FIELD, nodes=nodes, radio_range=68)


def test_the_link_that_carries_most_is_to_be_measured_first_and_the_words_name_it(chain, tmp_path):
    _, plan = chain
    summary = plan.summary
    assert summary["links_to_test"][:2] == [[1, 0], [5, 0]]
    assert 6 not in [sender for sender, _ in summary["links_to_test"]]  # it is sure
    assert plan.sensors.chance[7] == 0
    plan.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8").replace("\xa0", " ")
    for words in (
        f"About 6 of 6 devices are expected to connect, and nine times in ten at least {summary['connected_at_least']}",
        "measure these links, of which the first settle most: a to g and e to g.",
    ):
        assert words in str(plan)
        assert words in page


def test_the_figures_depend_on_neither_the_order_of_the_nodes_nor_a_node_far_away(chain, tmp_path):
    nodes, plan = chain
    plan.save(tmp_path / "plan.gpkg")
    saved = wsnplan.load(tmp_path / "plan.gpkg").sensors
    again = wsnplan.evaluate(**FIELD, nodes=saved[::-1], radio_range=68)
    for key in ("expected_connected", "connected_at_least", "links_to_test"):
        assert again.summary[key] == plan.summary[key]
    nodes = nodes.set_geometry(nodes.geometry.where(nodes.id != 5, nodes.translate(-300, 0)))
    moved = wsnplan.evaluate(**FIELD, nodes=nodes, radio_range=68).sensors.chance
    assert (moved == plan.sensors.chance.where(nodes.id != 5, 0)).all()


def test_a_range_says_nothing_of_chances():
    plan = wsnplan.evaluate(layer(square(40)), network([(0, 0), (20, 0)]), sensing_range=30, radio_range=60)
    assert "chance" not in plan.sensors
    assert not {"expected_connected", "connected_at_least", "links_to_test"} & set(plan.summary)
    assert "expected to connect" not in str(plan)
