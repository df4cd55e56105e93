"""Launchers for real PostgreSQL and Kafka on this machine, on loopback."""
