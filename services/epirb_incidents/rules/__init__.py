"""An incident's life as pure functions of its state, the directory and the time."""
