"""A site of friction joints: what a sample of bolt forces says about every joint, today and years on."""
