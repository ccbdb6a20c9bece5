"""How a plan looks in QGIS and in pictures."""
