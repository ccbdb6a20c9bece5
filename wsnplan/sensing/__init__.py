"""What sensors sense: the `SensingModel` interface, its implementation, and the coverage of a set of sensors."""
