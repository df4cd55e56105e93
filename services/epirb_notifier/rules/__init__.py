"""What a notice looks like on each channel, where it may go, and what follows an attempt."""
