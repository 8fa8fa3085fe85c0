"""The entropy rate of a nonlinear diffusion, from its currents. `estimation` is the way in."""
