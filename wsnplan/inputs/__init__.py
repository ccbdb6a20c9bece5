"""Read a user's layers, tables and rasters into a job."""
