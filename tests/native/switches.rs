//! Rates that switch on and off, and amounts that fall below zero.
