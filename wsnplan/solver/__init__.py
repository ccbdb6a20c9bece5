"""The one solver, behind `optimize` and the completion of the papers' methods.

Its entry points are in `solve`, and `phases` says what runs for each kind of job.
"""
