"""The constants of the search, each with its meaning.

Coverage is measured in footprints: a well-placed sensor senses a weight of about 1. A "device" as a unit of money is
the mean price of the plan's devices.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Discretisation:
    """How a site becomes candidate locations, poses and demand points."""

    probes: int = 64  # trial sensors from which a footprint is measured on flat ground
    probes_over_terrain: int = 24  # the same over terrain, where each is slow
    open_share: float = 0.9  # ground is open if trial sensors keep this share of their pattern
    specks: int = 10  # ground is speckled if a footprint has more holes and pieces than this
    blind_share: float = 0.25  # a camera whose blind zone takes more of its reach gets steeper tilts too
    many_devices: int = 500  # a larger job gets fewer locations and demand points for each device
    fewest_footprints: int = 8  # a smaller site is sampled as finely as if it held this many
    most_poses: float = 3e6  # a job that would have more gets wider spacings, to stay within a few gigabytes
    most_priority_poses: float = 1e5  # the same for the closer locations around priority places
    most_relay_locations: float = 6e4  # the same for the locations that chains of relays use
    most_points: float = 6e6  # the same for demand points
    relay_spacings: int = 7  # locations for relays within the shortest radio range
    few_poses: int = 40_000  # a job that stays under this many poses gets the finest headings
    most_headings: int = 72  # those finest headings
    tilted_poses: int = 120_000  # cameras on posts get further tilts while the job stays under this many poses
    most_tilts: int = 16  # the most of those tilts
    few_locations: int = 2_000  # a job with fewer candidate points gets up to four times the demand points
    priority_weight: float = 6  # a priority place weighs this many times as much as the target
    partial_credit: float = 0.4  # under K-coverage, the share of a point's weight that sensors before the Kth earn
    sparse: int = 15  # a solution is sparse if it has fewer locations than this for each node
    nearest: int = 12  # the nearest nodes that are tested for a link
    nearest_for_hops: int = 48  # the same where hops count, since long links then matter
    nearest_gateways: int = 3  # tested besides, where a gateway may be heard from further than a device


@dataclass(frozen=True)
class Annealing:
    """The schedules. A choice that senses one temperature less is e times less likely to be taken."""

    hot: float = 0.025  # the first temperature, in footprints
    warm: float = 0.008  # the first temperature where the solution is good already
    cold: float = 0.003  # the temperature from which it falls straight to 0
    freezing: float = 0.1  # the share of the steps that this last fall takes
    fastest_change: float = 0.02  # the largest share by which the target cost changes in one step
    brisk_steps: int = 300  # a shorter schedule changes the target cost faster
    thinning: float = 0.93  # the share of the cost that each step keeps while the cost is over its limit
    last_devices: float = 10  # the devices that a missing footprint is expected to take, as last gaps are scattered
    cost_temperatures: tuple[float, float] = (0.35, 0.05)  # the first and last while minimising cost, in devices
    coverage_temperatures: tuple[float, float] = (0.25, 0.02)  # the same while maximising coverage, in footprints
    few_nodes: int = 30  # a smaller plan can afford more rebuilding
    rebuild_divisor: int = 8  # rebuilding is this many times shorter where single moves do well, or a round follows
    low_penalty: float = 0.15  # the first penalty for a unit of excess, in devices
    high_penalty: float = 3  # the penalty at which a relay or a better model pays
    penalty_times: tuple[float, float] = (0.55, 0.75)  # when the penalty is high, and when it is over every price
    cycle_steps: int = 36  # the steps after each perturbation of the gateways
    gateway_devices: int = 25  # under a soft constraint, a free gateway counts as this many devices


@dataclass(frozen=True)
class Moves:
    """The operators that add, move and remove devices."""

    insertion_trials: int = 16  # poses that are scored for each gap
    insertion_shortlist: int = 3  # the best of those, whose links are tested
    few_gaps: int = 8  # the unit in which gaps are drawn for one batch of insertions
    most_gaps: int = 3000  # the most gaps in one batch
    good_share: float = 0.6  # a sensor with this share of the best value is added in the same batch
    jitter: float = 0.1  # the relative noise on the value of a sensor and on the cost of a relay
    hasty_failures: int = 2  # sensors that may fail to get a route before a hasty insertion gives up
    patience: int = 200  # the same for a patient one
    patience_within_hops: int = 20  # the same under a hop limit, where a gateway is the next remedy
    removal_share: float = 0.07  # the largest share of the devices that is removed before losses are counted again
    exchange_gaps: float = 0.3  # gaps that an exchange tries, for each device
    exchange_share: float = 0.15  # the largest share of the devices that an exchange considers for removal
    exchange_links: int = 6  # the nearest nodes that it tests for a link, where any link will do
    move_trials: int = 32  # poses that are scored for each move of a node
    move_shortlist: int = 6  # the best of those, whose links are tested
    turn_trials: int = 3  # the trials that only turn the node or change its type
    type_share: float = 0.3  # the share of the trials that change the type
    longest_move: float = 0.9  # in footprint radii
    clash: float = 0.9  # two nodes within this share of their summed radii are not moved at the same time
    neighbour_ranges: float = 1.4  # a node within this many radio ranges may become a neighbour by a move
    refusal_steps: int = 8  # the steps for which a set of links that a constraint refused is not tried again
    ruin_more: float = 0.6  # the chance that ruin and recreate removes one more node
    ruin_weakest: float = 0.3  # the chance that it starts at a node that senses little, and not at any node
    ruin_gateway: float = 0.12  # the chance that it moves the nearest gateway to where a device was
    ruin_abandon: float = 0.25  # the chance that it removes the nodes that it has cut off, and does not join them
    ruins: float = 0.002  # its attempts in one step, for each node up to 200
    ruins_if_sparse: float = 0.012  # the same in a sparse solution
    swap_trials: int = 48  # rows of a coverage table that are scored for one swap
    tabu_steps: tuple[int, int] = (2, 6)  # the range of steps for which a dropped row may not come back
    reset_steps: int = 120  # where some points may stay uncovered, the table's weights are reset this often


@dataclass(frozen=True)
class Routes:
    """The operators that place relays and gateways."""

    heuristic_weight: float = 1.15  # of the A* search for relays; over 1, since walls and spacings add to the cost
    relay_rebate: float = 0.6  # the share of its price that is waived for a relay which senses a footprint of gaps
    tight_relays: float = 3  # a link that needs tight nodes costs as much as this many relays
    longest_hop: float = 2  # under a link budget, links between relays are tried up to this many usual ranges
    hop_tests: int = 48  # under a link budget and a hop limit, the most links that one expansion of A* tests
    most_chains: int = 60  # for each node and route; this ends a repair in which new relays need ever more routes
    gateway_trials: int = 150  # the fewest locations that are tried for a gateway whose links are costly to test
    cover_entries: float = 1e7  # the most entries in the coverage table from which gateways are chosen
    cover_tests: int = 200_000  # the most costly links that are tested for that table
    most_dropped: int = 12  # the gateways whose removal is tried at one time
    load_nodes: int = 90  # a step of annealing makes one batch of load repairs for this many nodes
    load_moves: int = 48  # the moves in such a batch
    load_focus: float = 0.75  # the chance that a move is made near an overloaded node, if there is one
    load_spread: float = 0.4  # the random offset of a new node, as a fraction of the radio range
    load_patience: int = 10  # the steps for which an overload must last before a gateway is bought for it
    gateway_time: float = 0.6  # the share of a brief schedule in which cheaper remedies are tried before a gateway
    strain_cost: float = 0.1  # what a node at its limit costs, in devices, so that routes with room are preferred
    gain_value: float = 2  # what a footprint is worth when a load repair adds a device, in devices
    loss_value: float = 20  # the same when it moves or removes one
    spare_loss: float = 0.03  # footprints; a device that alone senses less may be removed or moved far


@dataclass(frozen=True)
class Refinement:
    """Gradient refinement. A gait is the momentum, and the longest first and last step in footprint radii."""

    smooth_gait: tuple[float, float, float] = (0.9, 0.1, 0.005)  # of discs on open ground
    cornered_gait: tuple[float, float, float] = (0.8, 0.02, 0.001)  # of patterns with straight sides
    shaded_gait: tuple[float, float, float] = (0.4, 0.012, 0.002)  # among walls, where the gradient is rough
    steps_among_walls: int = 30
    steps_in_the_open: int = 80
    further_steps: int = 160  # for an attempt on open ground that nearly meets the goal
    curve_steps: int = 3  # for a point of the cost and coverage curve
    rate: float = 0.15  # the step in metres for a gradient of 1 m2 a metre; more would overshoot among six discs
    memory: float = 0.8  # the share of a strong gradient that still shortens the next step
    braking: float = 0.2  # the last share of the steps, in which the rate falls to 0
    tree_steps: int = 10  # the spanning tree of links is chosen again this often
    turn_arm: float = 0.7  # a turn counts as a move of a point this many radii from the footprint's centre
    chain_hops: int = 6  # the nodes on each side that may move when one is taken out of a chain
    relay_loss: float = 0.03  # a device that alone senses under this share of its usual ground may be a mere relay
    row_tries: int = 3  # the layouts of rows that are tried for one number of devices
    row_range: float = 1.06  # the number of devices in rows is sought within this factor of annealing's


@dataclass(frozen=True)
class Checks:
    """How the search meets the goal on exact geometry."""

    most: int = 16  # exact checks after one round
    progress: float = 0.9  # a check that misses more than this share of what the last one missed has stalled
    many_nodes: int = 300  # a larger plan is not assessed before it is refined, since refinement is sure to gain
    blind: float = 0.01  # footprints; with less than this to spare, demand points cannot tell if the goal holds
    installations: int = 6  # that are simulated, to see what coverage the tolerance costs
    installation_loss: float = 0.22  # that loss is accepted up to this share of what the goal leaves unsensed
    most_reserve: float = 0.12  # the largest share of what the goal leaves unsensed that is kept in reserve for it
    in_sight_reserve: float = 0.008  # this share of the target beyond the goal should be in sight of the open islands
    island_gain: float = 0.05  # the footprints that an island must add to be opened for that reserve alone
    overdraft: float = 1.5  # the factor by which a budget is overspent, so that new nodes can displace a paper's


DISCRETISATION, ANNEALING, MOVES = Discretisation(), Annealing(), Moves()
ROUTES, REFINEMENT, CHECKS = Routes(), Refinement(), Checks()
