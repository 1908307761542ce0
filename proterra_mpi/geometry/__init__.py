"""Coordinate systems, grids of cells, and polygons."""

import os

# pyproj, rasterio and pyogrio each bring a PROJ, which would fetch datum grids if the site allowed it.
os.environ["PROJ_NETWORK"] = "OFF"
