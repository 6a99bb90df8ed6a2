"""Global searches over coefficients, layouts and tolerances."""
