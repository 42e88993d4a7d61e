"""One module for each form that a matrix comes in. `pipeline` chooses among them."""
