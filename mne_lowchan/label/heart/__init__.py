"""Find heartbeats without an ECG lead."""
