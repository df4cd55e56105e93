"""A running EPIRB Watch for tests: ours and an integrator's."""
