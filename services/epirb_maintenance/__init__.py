"""Each physical unit's history and due dates, and the reminders."""
