"""Where requests come from, and what can be foreseen of them."""
