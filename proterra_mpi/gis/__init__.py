"""Layers and rasters in, polygons out."""
