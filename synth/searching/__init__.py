"""The search: scan and screen a whole space, deepen its best leads, then finish and rank them."""
