"""The public functions: they read what the user gives, and call the layers below."""
