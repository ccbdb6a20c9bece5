"""Ways to place nodes. A method only proposes them; the assessment judges them.

Each module named here has a `METHOD`. They are imported on use, so that listing them needs no scipy or shapely.
"""

METHODS = {"ldm": "wsnplan.methods.ldm"}
DEFAULT_METHOD = "ldm"
