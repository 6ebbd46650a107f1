"""From what the user gives to the model that a search takes."""
