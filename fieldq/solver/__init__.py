"""From a model to elements, a system matrix and currents."""
