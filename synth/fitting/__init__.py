"""The one fitter: a skeleton's equations as polynomials, the kernel's search on them, and the polish."""
