"""From layers to the core and back. Files and projections are reached only through `port.Gis`."""
