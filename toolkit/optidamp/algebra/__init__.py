"""Linear algebra: clean matrices, factorisations, Krylov spaces and eigenvalues."""
