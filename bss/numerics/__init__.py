"""Compiled kernels, the threads that run them, and Hermitian algebra."""
