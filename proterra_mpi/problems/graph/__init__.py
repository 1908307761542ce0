"""What the problems on a graph of units share: adjacency, IDs, and the files that hold them."""
