"""The endings of the files that are read, apart from the readers and their heavy imports."""

LAYER_ENDINGS = (".shp", ".zip", ".gpkg", ".geojson", ".json")
RASTER_ENDINGS = (".tif", ".tiff", ".asc")
GIS_ENDINGS = LAYER_ENDINGS + RASTER_ENDINGS
