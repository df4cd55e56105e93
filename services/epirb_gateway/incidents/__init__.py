"""Incidents: the read model, people's actions, call sheets and regions."""
