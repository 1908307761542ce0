"""Land's files: grids, GIS projects, drawn plans and generated estates."""
