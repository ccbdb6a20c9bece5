GOALS = [{}, {"radio_range": 20}, {"max_hops": 2}, {"k_connectivity": 2}]
