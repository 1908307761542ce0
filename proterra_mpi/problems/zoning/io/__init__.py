"""Zoning's files: tables, GIS projects, plans and generated towns."""
