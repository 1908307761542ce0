"""From a TOML project file and its GIS layers to an instance."""
