"""The methods of a first course. Each does the work as a person would, and says what it does."""
