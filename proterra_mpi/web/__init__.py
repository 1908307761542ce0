"""The local page. It edits project files, and leaves checks and runs to the command line."""
