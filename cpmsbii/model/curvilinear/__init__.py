"""A quartic force field in curvilinear normal coordinates, with the kinetic energy that belongs to them."""
