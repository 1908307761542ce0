"""From a project file and the GIS layers that it names to an instance."""
