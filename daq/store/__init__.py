"""Where recordings are kept: the journal while recording, and the sealed HDF5 run afterwards."""
