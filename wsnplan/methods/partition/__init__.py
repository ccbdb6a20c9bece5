"""Wang, Hu and Tseng, "Efficient Deployment Algorithms for Ensuring Coverage and Connectivity of Wireless Sensor
Networks" (2005), with the two baselines of its section 2.3.
"""

import math
from collections import Counter
from functools import partial

import numpy as np
import shapely

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Floats
from wsnplan.geometry.shapes import grown, merged
from wsnplan.methods.base import Findings, Proposal, by_rank
from wsnplan.methods.lattice import MAX_NODES, Rows, disc_ranges, lay
from wsnplan.methods.partition.columns import columns
from wsnplan.methods.partition.layout import Layout
from wsnplan.methods.partition.regions import Regions, sensing_field, split, whole
from wsnplan.methods.partition.rows import along_bisectors, along_outline, at_unsensed_corners
from wsnplan.methods.settings import NoSettings
from wsnplan.methods.siting import fusion_node
from wsnplan.site.islands import CLEARANCE
from wsnplan.solver.problem import Problem, check_count

_ROOT_3 = math.sqrt(3)
_PARTS = ("row", "bisector", "outline", "corner", "column")
_SLIGHT = 0.5  # times the shorter range: the widest obstacle that is ignored, and the farthest that a node is moved


def propose(problem: Problem, settings: NoSettings) -> Proposal:
    sensing, radio = disc_ranges(problem.device)
    along = min(radio, _ROOT_3 * sensing)
    return _deploy(problem, Rows(along, sensing + math.sqrt(sensing**2 - along**2 / 4)), splits=True)


def propose_coverage_first(problem: Problem, settings: NoSettings) -> Proposal:
    return _deploy(problem, Rows.triangles(_ROOT_3 * disc_ranges(problem.device)[0]), splits=False)


def propose_connectivity_first(problem: Problem, settings: NoSettings) -> Proposal:
    """Lay triangles with sides of the radio range. If those leave holes, lay the sparsest lattice that refines them."""
    sensing, radio = disc_ranges(problem.device)
    halved = Rows.triangles(radio / math.ceil(radio / (_ROOT_3 * sensing) - 1e-9))
    side = radio / math.ceil(radio / (3 * sensing) - 1e-9)
    centred = Rows(side, side / (2 * _ROOT_3))  # a further node in the middle of each triangle
    return _deploy(problem, max(halved, centred, key=lambda rows: rows.area_per_node), splits=False)


def _deploy(problem: Problem, rows: Rows, *, splits: bool) -> Proposal:
    site, progress, (sensing, radio) = problem.site, problem.progress, disc_ranges(problem.device)
    shorter, spacing = min(sensing, radio), min(radio, _ROOT_3 * sensing)
    rows.check_size(site.target)
    check_count(max(site.target.length / shorter, site.target.area / rows.across / radio), MAX_NODES, "This method")
    field = sensing_field(site, _SLIGHT * shorter)
    regions = split(field, _ROOT_3 * shorter) if splits else whole(field)

    layout = Layout(problem, _SLIGHT * shorter)
    large = merged(regions.large)
    layout.add("row", _rows_in_large_regions(problem, regions, grown(large, -CLEARANCE), rows))
    beside_large = grown(large, CLEARANCE / 2)
    for region in regions.small:
        progress.check()
        layout.add("bisector", along_bisectors(region, shorter, beside_large))
    for region in regions.large:
        xy, is_corner = along_outline(region, spacing, site.radio, progress)
        layout.add("outline", xy[~is_corner])
        layout.add("corner", xy[is_corner])
    layout.add("corner", at_unsensed_corners(field, layout.settle(), sensing, site.sight, progress))
    layout.add("column", columns(problem, layout.settle(), 2 * max(rows.along, rows.across, radio)))
    return Proposal(layout.nodes(), partial(_describe, regions, rows, layout.parts))


def _rows_in_large_regions(problem: Problem, regions: Regions, area: shapely.Geometry, rows: Rows) -> Floats:
    """Lay one lattice through all large regions, from the user's gateways or else from the middle of the largest."""
    if area.is_empty:
        return np.empty((0, 2))
    return lay(
        problem.gateway_positions
        if len(problem.gateway_positions)
        else fusion_node(regions.large[0], area, rows.along),
        area,
        rows,
    ).xy


def _describe(regions: Regions, rows: Rows, parts: list[str], plan: Assessment) -> Findings:
    shapes, counts = np.concatenate([regions.large, regions.small]), Counter(parts)
    kinds = ["large"] * len(regions.large) + ["small"] * len(regions.small)
    layer = "Polygon", shapes, {"kind": (str, kinds), "area_m2": (float, shapely.area(shapes).tolist())}
    details = {
        "spacing_m": rows.along,
        "row_distance_m": rows.across,
        "small_regions": len(regions.small),
        "large_regions": len(regions.large),
        "nodes_by_part": {part: counts[part] for part in _PARTS},
    }
    return Findings({"part": (str, by_rank(parts, plan))}, details, {"regions": layer})
