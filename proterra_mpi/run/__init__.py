"""A run from end to end: files, instance, islands, best plan, files."""
