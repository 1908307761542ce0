"""New roads, laid out together with the lots."""
