"""Starting points for the Gaussian models."""
