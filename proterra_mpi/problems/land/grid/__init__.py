"""What both land searches share: kernels on the grid of cells."""
