"""The QGIS front end. It is built into the package as `wsnplan.plugin`."""
