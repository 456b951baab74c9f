"""Where runs are kept, and the queue and workers that compute them."""
