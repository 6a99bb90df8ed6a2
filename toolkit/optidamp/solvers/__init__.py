"""A criterion and its gradient for one model, by four methods, and the choice among them."""
