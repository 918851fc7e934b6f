"""The node under load: how soon a stop reaches the controller, and whether memory stays flat."""
