"""pinv, lstsq and the streaming model: read the input, pick a method, and prove the answer."""
