"""HBM AED transducer electronics and ClipX signal conditioners."""
