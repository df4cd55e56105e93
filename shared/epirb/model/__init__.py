"""The facts that the system takes in and gives out. No I/O."""
