"""One file per family of methods. Each file here is imported to register what it defines."""
