//! A stage lasts as long as the model says.
