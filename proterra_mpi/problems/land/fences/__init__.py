"""Straight fences: from a plan on the grid to polygons that a surveyor can stake out."""
