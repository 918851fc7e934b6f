# Two things began to touch in the embedded simulator.

std_msgs/Header header
# The names of links or objects.
string first
string second
geometry_msgs/Point position
# m
float64 depth
