"""`bss train`: makes the weights of the neural spectral model. See docs/methods/learned.md."""
