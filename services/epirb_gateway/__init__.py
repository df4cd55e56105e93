"""The HTTP API and the console. It publishes captures, records and commands, and reads its own projections."""
