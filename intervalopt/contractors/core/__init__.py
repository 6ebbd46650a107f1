"""The batches of boxes that rules work on, and when a rule runs."""
