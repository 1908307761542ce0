"""Messages for whoever started the run. Only rank 0 sends any."""

import logging

log = logging.getLogger("proterra_mpi")
summary_log = log.getChild("summary")
"""The closing summary. It is sent before the ranks part, which a frozen one may prevent."""
