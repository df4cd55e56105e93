"""What travels on the topics: one event type a topic. Within a version, fields are only added."""
