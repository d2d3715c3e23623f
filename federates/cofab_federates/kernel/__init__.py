"""What every model stands on: time, events, random streams and the event list."""
