"""What the EPIRB Watch services and tools share."""
