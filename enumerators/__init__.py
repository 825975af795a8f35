"""Which gearboxes exist: the families and their rules."""
