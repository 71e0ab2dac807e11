"""What every layer needs: errors, limits, files, YAML and compiled kernels."""
