"""What a study found: its tables, and the sentences that say what is in them."""
