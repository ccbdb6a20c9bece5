"""Seeded small towns with random combinations of options. A failure names its seed, and `random_job` gives the job."""

import os
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from shapely import LineString

import wsnplan
from benchmarks.lifetime_program import CURRENTS, charge_for
from tests.constraints.outside import open_points, separate_paths
from tests.maps import layer, random_town
from tests.mesh.outside import WEAK
from tests.sampling import further
from tests.terrain.models import rolling, write_model
from wsnplan.options import options_of

COUNTS = ("sensors", "relays", "sinks", "devices", "critical", "max_hops")
FIGURES = (*COUNTS, "cost", "coverage", "connected", "lifetime_days", "goal_met")
NODE_FIGURES = ("role", "layer", "parent", "load", "critical", "battery_days", "heard_by", "spreading_factor")
ROUTE_FIGURES = ("kind", "length_m", "rssi_dbm", "margin_db", "clearance_m")


class Dice:
    def __init__(self, seed):
        self._rng = np.random.default_rng(seed)

    def chance(self, share):
        return self._rng.random() < share

    def pick(self, *choices):
        return choices[self._rng.integers(len(choices))]

    def some(self, share, **choices):
        """Each of these options with this chance, and one of its values."""
        return {name: self.pick(*values) for name, values in choices.items() if self.chance(share)}


def random_site(dice, seed, folder):
    town = random_town(seed, 80)
    site = {"boundary": town["boundary"], "buildings": town["buildings"].iloc[:3].assign(height=[2, 6, 14])}
    site |= dice.some(0.2, trees=[town["trees"].iloc[:4]], height_field=["height"], mount_height=[1.5, 5])
    if dice.chance(0.15):
        site["dem"] = write_model(Path(folder, "dem.tif"), rolling)
    return site


def random_places(dice, seed, site, installed):
    """`installed` has the columns of two nodes that are already there."""
    outlines = site["buildings"][["geometry"]]
    posts, walls = open_points(site, 25, seed), outlines.set_geometry(outlines.boundary)
    return dice.some(
        0.25,
        candidates=[posts, posts, walls, outlines],
        existing=[open_points(site, 2, seed + 1, id=[70, 30], **installed)],
        sink=[open_points(site, 1, seed + 2)],
        tolerance=[0, 2],
    )


def random_catalog(dice, job):
    catalog = pd.DataFrame({"model": ["mote", "mast", "repeater"], "cost": [1, 2.5, 0.4], "sensing_range": [22, 36, 0]})
    if "radio_range" in job:
        catalog["radio_range"] = [35, 55, 45]
    elif "tx_power" in job:
        catalog = catalog.assign(tx_power=[-19, -14, -12], antenna_gain=[0, 2, 0], relays=dice.pick("yes", None))
    if "wired" not in job and dice.chance(0.5):
        catalog = catalog.assign(battery_mah=[charge_for(3), dice.pick(None, charge_for(9)), charge_for(5)], **CURRENTS)
    return catalog.assign(**dice.some(0.3, fov=[[360, 120, None]], mount_height=[[None, 6, 4]], stock=[[None, 1, 2]]))


def random_network(dice, seed, site):
    faint = WEAK | {"tx_power": dice.pick(-12, -19)}
    radios = {"radio_range": 30}, {"radio_range": 55}, faint, faint | {"radio": "tsch"}, {"radio": "lorawan-eu868"}
    job = dict(dice.pick(*radios, {"wired": True}))
    if dice.chance(0.3):
        job["catalog"] = catalog = random_catalog(dice, job)
        has_batteries, installed = "battery_mah" in catalog, {"model": "mote", "azimuth": 0}
    else:
        camera = {"camera": "1920x1080", "fov": 100, "target_height": 1.6}
        job |= dice.pick({"sensing_range": 22}, {"sensing_range": 35}, {"sensing_range": 40, "fov": 120}, camera)
        has_batteries, installed = "radio" in job and dice.chance(0.7), {"azimuth": [40, 200]}
        job |= {"battery": 2400, "interval": dice.pick(30, 600)} if has_batteries else {}
    job |= random_places(dice, seed, site, installed) | {"coverage": dice.pick(0.6, 0.8, 0.95)}
    job |= dice.some(0.15, k_coverage=[2], budget=[4, 7], margin=[0.1], priority=[open_points(site, 2, seed + 3)])
    if "wired" in job:
        job.pop("sink", None)
        return job
    job |= dice.some(0.25, k_connectivity=[2], max_hops=[1, 2], gateway_cost=[3], gateway_height=[8])
    return job | (dice.some(0.6, lifetime=[1, 2]) if has_batteries else {})


def random_gateways(dice, seed, site):
    job = dict(
        dice.pick({"radio": "zigbee", "tx_power": 3}, {"radio": "lorawan-eu868", "tx_power": 10, "fade_margin": 40})
    )
    heights = dice.some(0.3, mount_height=[[1, 2, 4] * 4])
    devices = open_points(site, 12, seed + 3, id=range(100, 112), **heights)
    job |= dice.pick(*[{"target": devices}] * 3, {"target": layer(LineString([(-60, -20), (0, 5), (60, 0)]))}, {})
    job |= random_places(dice, seed, site, {"role": "sink"}) | {"coverage": dice.pick(0.8, 1)}
    job |= dice.some(0.25, k_coverage=[2], gateway_cost=[2], gateway_height=[8], gateway_gain=[3], budget=[2, 4])
    return job | (dice.some(0.4, battery=[2400]) if job.get("target") is devices else {})


def random_job(seed, folder):
    """Return the name of a command, and its options."""
    dice = Dice(seed)
    site = random_site(dice, seed, folder)
    command, options = ("gateways", random_gateways) if seed % 4 == 3 else ("plan", random_network)
    return command, site | options(dice, seed, site) | {"effort": "quick"}


def check_bought_nodes_have_their_routes(plan, job):
    nodes = plan.sensors
    bought = nodes[(nodes.origin != "existing") & (nodes.role != "sink")]
    assert bought.layer.notna().all()
    assert (bought.layer <= job.get("max_hops", np.inf)).all()
    if job.get("k_connectivity", 1) == 1:
        return
    links = nx.Graph(zip(plan.routes.from_id, plan.routes.to_id, strict=True))
    links.add_nodes_from(nodes.id)
    if "radio_range" in job:
        assert separate_paths(links, nodes, of=set(bought.id)) >= job["k_connectivity"]
    else:  # a link budget lists only some of each node's links
        assert all(links.degree[node] >= job["k_connectivity"] for node in bought.id[bought.layer > 1])


def check_same_table(planned, judged, keys, figures):
    columns = [name for name in figures if name in planned]
    planned, judged = (frame.set_index(keys).sort_index()[columns] for frame in (planned, judged))
    pd.testing.assert_frame_equal(judged, planned, check_dtype=False, rtol=1e-6, atol=0.011)


def price_of_installed(job):
    """A plan pays nothing for these nodes, and `evaluate` prices all that it is given."""
    if "existing" not in job:
        return 0
    return len(job["existing"]) * (job.get("gateway_cost", 0) if "role" in job["existing"] else 1)


def check_same_when_judged_again(plan, job, path):
    plan.save(path)
    options = {name: value for name, value in job.items() if name in options_of("evaluate") and name != "sink"}
    options["tolerance"] = plan.summary["options"].get("tolerance")
    judged = wsnplan.evaluate(**options, nodes=f"{path}:sensors")
    expected = plan.summary | {"cost": plan.summary["cost"] + price_of_installed(job)}
    for name in FIGURES:
        figure = expected[name]
        assert judged.summary[name] == (pytest.approx(figure, abs=1e-5) if isinstance(figure, float) else figure), name
    check_same_table(plan.sensors, judged.sensors, "id", NODE_FIGURES)
    check_same_table(plan.routes, judged.routes, ["from_id", "to_id"], ROUTE_FIGURES)


QUICK_SEEDS = (3, 5, 8, 12, 16, 17, 21, 23, 77)  # these have most options, and 77 has hardly any place
SEEDS = sorted({*QUICK_SEEDS, *range(48 * int(os.environ.get("EXAMPLES", "1")))})


@pytest.mark.parametrize("seed", [seed if seed in QUICK_SEEDS else further(seed) for seed in SEEDS])
def test_a_plan_has_its_routes_and_is_the_same_when_it_is_saved_and_judged_again(seed, tmp_path):
    command, job = random_job(seed, tmp_path)
    plan = getattr(wsnplan, command)(**job)
    if command == "plan" and "wired" not in job:
        check_bought_nodes_have_their_routes(plan, job)
    check_same_when_judged_again(plan, job, tmp_path / "plan.gpkg")
