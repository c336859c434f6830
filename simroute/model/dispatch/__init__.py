"""What a policy sees and answers."""
