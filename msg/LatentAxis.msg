# One latent dimension, with the others at the z of the last sample.

# Even steps from -z_limit to z_limit.
float64[] z
# Whether the decoded path at each z is safe as it is. Elsewhere a sample may still be repaired.
bool[] holds
# The stretches that hold: from valid_from[i] to valid_to[i].
float64[] valid_from
float64[] valid_to
