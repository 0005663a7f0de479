//! How observations meet the run, and how sure a fit is at awkward spreads.
