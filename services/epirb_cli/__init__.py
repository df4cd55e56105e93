"""The `epirb` command."""
