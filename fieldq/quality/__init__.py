"""Q from the impedance and from the fields, and its comparison with the bounds."""
