"""Rules for proving an inequality."""
