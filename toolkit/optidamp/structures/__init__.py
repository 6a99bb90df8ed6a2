"""From mass and stiffness to modal arrays: systems, supports, modes, dampers and starts."""
