//! No output is lost, or takes the place of another file.
