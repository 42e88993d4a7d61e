"""One problem, one proved answer: read the input, pick a method, and check the result."""
