"""The parts of the trained spectral model: its frequency grid, its inputs, and the network itself."""
