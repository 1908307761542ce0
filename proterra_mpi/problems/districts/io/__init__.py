"""Districting's files: tables, graphs, GIS projects and generated maps."""
