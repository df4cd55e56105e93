"""Pure rules from a verified job and the records about it to an inspection. Start at `judge`."""
