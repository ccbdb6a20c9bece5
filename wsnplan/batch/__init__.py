"""Plan each feature of a layer. Sites are read on this machine, and planned in its processes or on a cluster."""
