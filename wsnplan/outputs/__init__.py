"""Turn an assessed plan into a plan file, styles, exports and a report."""
