"""Porta and others, "High Performance Genetic Algorithm for Land Use Planning"."""
