"""The local Gaussian model x(n, f) ~ N(0, sum_j v_j(n, f) R_j(f)), its estimation and its filter."""
