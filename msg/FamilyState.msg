# What the node holds and is doing. Latched, and sent again on every change.

# frame_id is the planning frame.
std_msgs/Header header
# Empty while the node waits for a robot description.
string robot
# The bundled task that was loaded, if any.
string task
string[] joint_names

# Empty while there is no family. It changes with every training or load, not with the scene.
string family_id
uint8 latent_dim
# The family spans -z_limit to z_limit in every dimension.
float64 z_limit
# One for each latent dimension.
LatentAxis[] axes
# The values of z[0] where the route class changes.
float64[] borders
# Whether training again is the better course in the present scene.
bool retrain
# The state in words.
string message
string[] warnings

# Counts the scene changes that the fields above have taken in. Sample again when it changes.
uint64 scene_revision
# What could not be read. While there is any, no trajectory is valid.
string[] scene_problems

bool training
string stage
# From 0 to 1
float32 progress

bool executing
# Whether the controller is this package's embedded simulator.
bool simulated
