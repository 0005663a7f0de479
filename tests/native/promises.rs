//! Each number that the manual promises, against mathematics.
