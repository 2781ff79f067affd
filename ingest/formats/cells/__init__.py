"""What cells spell: numbers, positions, units, dates, times and zones."""
