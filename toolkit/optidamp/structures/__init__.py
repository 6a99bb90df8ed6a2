"""From mass and stiffness to modal arrays: systems, modes, dampers and initial conditions."""
