"""What the searches share: graphs, coarsening, connectivity, matching of labels and schedules."""
