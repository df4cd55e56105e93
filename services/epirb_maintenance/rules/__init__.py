"""Pure rules: from records to histories, from histories to due dates, and from due dates to reminders."""
