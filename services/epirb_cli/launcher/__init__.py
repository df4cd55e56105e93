"""Runs an installation on one machine, and moves its data between buses and into backups."""
