"""The computations of an experiment that are not a method's scores."""
