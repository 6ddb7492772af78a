"""The running daemon: relay, epochs, occupations, monitoring and alarms."""
