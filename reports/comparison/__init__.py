"""What would change from today's lines to a plan, and who gains."""
