"""What happened in a run, read from its log: activities, tracks, figures, notes and stories."""
