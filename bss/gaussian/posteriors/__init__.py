"""E-steps: what the mixture says about the sources at fixed parameters."""
