"""Text, tables, layers and rasters, each read and written through its library."""
