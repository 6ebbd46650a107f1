"""What a search seeks, and when it stops."""
